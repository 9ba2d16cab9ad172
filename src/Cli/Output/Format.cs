using System.Globalization;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>Numbers as people read them, the same in every command and every locale. What is not a number shows as "-".</summary>
internal static class Format
{
    public static string Fixed(double value, int decimals)
    {
        if (!double.IsFinite(value))
        {
            return double.IsNaN(value) ? "-" : value > 0 ? "inf" : "-inf";
        }

        // A tiny negative value would otherwise show as "-0.00".
        string text = value.ToString($"F{decimals}", CultureInfo.InvariantCulture);
        return text.AsSpan().ContainsAnyInRange('1', '9') ? text : text.TrimStart('-');
    }

    /// <summary>For values of any size: 0.9283, 34.39, 7.6e-6.</summary>
    public static string Significant(double value, int digits = 4) => double.IsFinite(value)
        ? value.ToString($"g{digits}", CultureInfo.InvariantCulture).Replace("e+", "e").Replace("e0", "e").Replace("e-0", "e-")
        : Fixed(value, 0);

    /// <summary>The shortest text that reads back as the same number: for settings, and for files that programs read.</summary>
    public static string Exact(double value) => value.ToString(CultureInfo.InvariantCulture);

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>"1 band", "1,024 bands".</summary>
    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Percent(double fraction, int decimals = 1) =>
        double.IsFinite(fraction) ? $"{Fixed(100 * fraction, decimals)}%" : "-";

    /// <summary>"-5.00 dBm", or "off" for no power.</summary>
    public static string Dbm(double powerMw) => powerMw == 0 ? "off" : $"{Fixed(Decibels.FromLinear(powerMw), 2)} dBm";

    /// <summary>A power ratio with its sign: "+2.01 dB".</summary>
    public static string Db(double ratio)
    {
        double db = Decibels.FromLinear(ratio);
        return $"{(db >= 0.005 ? "+" : "")}{Fixed(db, 2)} dB";
    }

    public static double ToBits(double nats) => nats / Math.Log(2);

    /// <summary>"0.9965 nats (1.4376 bit/s/Hz)".</summary>
    public static string Capacity(double nats) => $"{Fixed(nats, 4)} nats ({Fixed(ToBits(nats), 4)} bit/s/Hz)";

    public static string Id(ulong codebookId) => codebookId.ToString("x16", CultureInfo.InvariantCulture);
}
