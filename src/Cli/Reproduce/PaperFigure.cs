using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>One of He and Dey's figures of capacity against the power limit, under its number in the paper.</summary>
internal sealed record PaperFigure(int Number, string Title, PaperFigure.Line[] Lines)
{
    /// <summary>The powers at which each curve is computed, closer together where the curves bend.</summary>
    public static double[] PowersDb { get; } = [-10, -5, 0, 2.5, 5, 7.5, 10, 15, 20];

    public static PaperFigure[] All()
    {
        double[][] mixes = [[-5, -5, 0, 0], [0, 0, 0, 0], [-5, 0, 0, 5], [-5, 0, 5, 5]];
        double[] four = PaperCurve.FourBands;
        var fullCsi = new Line("Full CSI", new PaperCurve(four), LineLook.Dashed, Chart.Grey);
        return
        [
            new(4, "Four bands with full CSI", [.. mixes.Select(
                (limits, at) => new Line(
                    $"Limits {string.Join(", ", limits.Select(Format.Exact))} dB", new(limits), LineLook.Marked, at))]),
            new(5, "One band, by GLA", [.. OneBand(PaperCurve.OneBandHigh, LineLook.Marked, LineLook.Dashed),
                .. OneBand(PaperCurve.OneBandLow, LineLook.Solid, LineLook.Dotted)]),
            new(6, "Four bands, by GLA", [fullCsi, .. Widths([3, 2, 1], "", new(four), LineLook.Marked)]),
            new(7, "Four bands, AQPA beside GLA", [fullCsi, .. Widths([4, 3, 2], ", GLA", new(four), LineLook.Solid),
                .. Widths([4, 3, 2], ", AQPA", new(four, Method: DesignMethod.Aqpa), LineLook.DotsOnly)]),
            new(8, "Four bands on a noisy link", [.. Widths([3, 2], ", no errors", new(four), LineLook.Marked),
                .. Widths([3, 2], ", error rate 0.01", new(four, BitErrorRate: 0.01), LineLook.Dashed),
                .. Widths([3, 2], ", error rate 0.1", new(four, BitErrorRate: 0.1), LineLook.Dotted)]),
        ];
    }

    public Chart ToChart(Func<PaperCurve, double, double> capacityNats)
    {
        var chart = new Chart(
            $"Figure {Number}. {Title}", new ChartAxis("Limit on the mean power (dB over the noise)"),
            new ChartAxis("Capacity (nats)"));
        foreach (Line line in Lines)
        {
            chart.Line(line.Name, PowersDb.Select(power => (power, capacityNats(line.Curve, power))), line.Look, line.Colour);
        }

        return chart;
    }

    private static IEnumerable<Line> OneBand(double[] limit, LineLook look, LineLook fullCsiLook)
    {
        string suffix = $", limit {Format.Exact(limit[0])} dB";
        return Widths([3, 2, 1], suffix, new(limit), look)
            .Prepend(new Line($"Full CSI{suffix}", new(limit), fullCsiLook, Chart.Grey));
    }

    // A width has the same colour in every figure.
    private static IEnumerable<Line> Widths(int[] widths, string suffix, PaperCurve curve, LineLook look) =>
        widths.Select(bits => new Line(Format.Count(bits, "bit") + suffix, curve with { Bits = bits }, look, bits - 1));

    internal sealed record Line(string Name, PaperCurve Curve, LineLook Look, int Colour);
}
