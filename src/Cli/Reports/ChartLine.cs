namespace EdgeFeedback.Cli;

internal enum LineLook
{
    Solid,
    Marked,
    Dashed,
    Dotted,
    DotsOnly,
}

/// <summary>A curve on a chart. Points that the axes cannot show leave a gap.</summary>
/// <param name="Name">Its entry in the legend, or null for none.</param>
/// <param name="Points">Its points, in order.</param>
/// <param name="Look">How it is drawn.</param>
/// <param name="Colour">Its place in the palette, or <see cref="Chart.Grey"/>.</param>
internal sealed record ChartLine(string? Name, (double X, double Y)[] Points, LineLook Look, int Colour);

/// <summary>A filled area on a chart.</summary>
/// <param name="Name">Its entry in the legend, or null for none.</param>
/// <param name="Lower">Its lower edge, from left to right.</param>
/// <param name="Upper">Its upper edge, likewise.</param>
/// <param name="Shade">From 0, the palest, to 1, the darkest.</param>
internal sealed record ChartRegion(string? Name, (double X, double Y)[] Lower, (double X, double Y)[] Upper, double Shade);
