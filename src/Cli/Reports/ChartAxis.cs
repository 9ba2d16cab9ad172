using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace EdgeFeedback.Cli;

/// <summary>One axis of a chart. It spans the data unless told otherwise.</summary>
/// <param name="Title">The quantity and its unit: "Mean power (dBm)".</param>
internal sealed record ChartAxis(string Title)
{
    private const double Margin = 0.04;

    public bool Logarithmic { get; init; }

    /// <summary>Whether ticks stand at whole numbers only: bits, bands, indices.</summary>
    public bool Whole { get; init; }

    public double? Minimum { get; init; }

    public double? Maximum { get; init; }

    /// <summary>The text of the tick at a value, in place of the number.</summary>
    public Func<double, string>? Label { get; init; }

    public bool CanShow(double value) => double.IsFinite(value) && (!Logarithmic || value > 0);

    /// <summary>The ends of the axis: a little beyond the values, and never one point.</summary>
    public (double Low, double High) Span(IEnumerable<double> values)
    {
        double[] places = [.. values.Append(Minimum ?? double.NaN).Append(Maximum ?? double.NaN)
            .Where(CanShow).Select(value => Logarithmic ? Math.Log10(value) : value).DefaultIfEmpty(0)];
        (double low, double high) = (places.Min(), places.Max());
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double margin = high - low > 1e-4 * size ? Margin * (high - low) : Logarithmic || Whole || size == 0 ? 0.5 : 0.05 * size;
        return Logarithmic
            ? (Minimum ?? Math.Pow(10, low - margin), Maximum ?? Math.Pow(10, high + margin))
            : (Minimum ?? low - margin, Maximum ?? high + margin);
    }

    public Axis ToOxy(AxisPosition position, (double Low, double High) span)
    {
        // OxyPlot ticks a logarithmic axis by decades, so one that spans less could stay bare.
        Axis axis = Logarithmic && (span.High >= 10 * span.Low || Label is not null) ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = Chart.Plain(Title);
        axis.Minimum = span.Low;
        axis.Maximum = span.High;
        axis.AxisTitleDistance = 10;
        axis.IntervalLength = position == AxisPosition.Bottom ? 70 : 36;
        axis.MinimumMajorStep = Whole ? 1 : 0;
        axis.MinorTickSize = axis is LogarithmicAxis ? 3 : 0;
        axis.MajorTickSize = 5;
        axis.TicklineColor = OxyColor.Parse("#8c959f");
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.Parse("#e6e9ed");
        axis.LabelFormatter = value => Chart.Plain((Label ?? Number)(value));
        return axis;
    }

    private static string Number(double value) => Math.Abs(value) is >= 1000 and < 1e10
        ? value.ToString("#,0.###", CultureInfo.InvariantCulture)
        : Format.Significant(value, 6);
}
