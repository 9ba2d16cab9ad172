namespace EdgeFeedback.Protocol;

/// <summary>Converts dB to a power ratio and back, and so dBm to mW and back.</summary>
internal static class Decibels
{
    public static double ToLinear(double db) => Math.Pow(10, db / 10);

    public static double FromLinear(double linear) => 10 * Math.Log10(linear);
}
