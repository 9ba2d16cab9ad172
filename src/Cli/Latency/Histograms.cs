using System.Globalization;
using EdgeFeedback.Protocol;
using HdrHistogram;

namespace EdgeFeedback.Cli;

/// <summary>Histograms of nanoseconds, from 1 ns to an hour, good to three digits.</summary>
internal static class Histograms
{
    private const long HighestNs = 3600 * MonotonicClock.NsPerSecond;

    public static LongHistogram Create() => new(HighestNs, numberOfSignificantValueDigits: 3);

    public static void Add(this LongHistogram histogram, long ns) => histogram.RecordValue(Math.Clamp(ns, 0, HighestNs));

    public static long At(this LongHistogram histogram, double percent) =>
        percent == 100 ? histogram.GetMaxValue() : histogram.GetValueAtPercentile(percent);

    /// <summary>HdrHistogram's percentile table (.hgrm), in microseconds.</summary>
    public static string ToHgrm(this LongHistogram histogram)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture) { NewLine = "\n" };
        histogram.OutputPercentileDistribution(text, outputValueUnitScalingRatio: 1000);
        return text.ToString();
    }
}
