using System.Numerics;
using System.Runtime.CompilerServices;

namespace EdgeFeedback.Designer;

/// <summary>
/// Logarithms and exponentials for the inner loops. The platform's LogP1 and ExpM1 lose small arguments, and its vector
/// forms run unoptimised for the first tenth of a second of a process, which is longer than a whole design takes.
/// </summary>
internal static class Elementary
{
    private const double Ln2 = 0.693147180559945309;
    private const long RootHalfBits = 0x3FE6A09E667F3BCD;
    private const int MantissaBits = 52;

    public static double Log1P(double x)
    {
        double sum = 1 + x;
        return Math.Log(sum) + ((x - (sum - 1)) / sum);
    }

    public static double ExpM1(double x) => 2 * Math.Exp(x / 2) * Math.Sinh(x / 2);

    /// <summary>Replaces positive, finite numbers by their logarithms. The length is a multiple of the vector size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Log(Span<double> values)
    {
        for (int at = 0; at < values.Length; at += Vector<double>.Count)
        {
            // x = 2^k·m with m within √2 of 1, and ln m = 2·atanh((m − 1)/(m + 1)).
            var bits = Vector.AsVectorInt64(new Vector<double>(values[at..]));
            Vector<long> k = Vector.ShiftRightArithmetic(bits - new Vector<long>(RootHalfBits), MantissaBits);
            var m = Vector.AsVectorDouble(bits - Vector.ShiftLeft(k, MantissaBits));
            Vector<double> z = (m - Vector<double>.One) / (m + Vector<double>.One);
            Vector<double> z2 = z * z;
            Vector<double> z4 = z2 * z2;
            Vector<double> low = Line(z2, 2.0 / 3, 2) + (z4 * Line(z2, 2.0 / 7, 2.0 / 5));
            Vector<double> high =
                Line(z2, 2.0 / 11, 2.0 / 9) + (z4 * (Line(z2, 2.0 / 15, 2.0 / 13) + (z4 * Line(z2, 2.0 / 19, 2.0 / 17))));
            ((Vector.ConvertToDouble(k) * Ln2) + (z * (low + (z4 * z4 * high)))).CopyTo(values[at..]);
        }
    }

    /// <summary>The exponential, to 1e-12, of numbers from −700 to 700.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Exp(Vector<double> x)
    {
        // Adding 1.5·2^52 rounds to a whole number and leaves it in the low bits.
        var rounder = new Vector<double>(6755399441055744.0);
        Vector<double> rounded = (x * (1 / Ln2)) + rounder;
        Vector<double> r = x - ((rounded - rounder) * Ln2);
        Vector<double> r2 = r * r;
        Vector<double> low = Vector<double>.One + r + (r2 * Line(r, 1.0 / 6, 1.0 / 2));
        Vector<double> middle = Line(r, 1.0 / 120, 1.0 / 24) + (r2 * Line(r, 1.0 / 5040, 1.0 / 720));
        Vector<double> high = Line(r, 1.0 / 362880, 1.0 / 40320) + (r2 * (1.0 / 3628800));
        Vector<double> series = low + (r2 * r2 * (middle + (r2 * r2 * high)));
        return Vector.AsVectorDouble(
            Vector.AsVectorInt64(series) + Vector.ShiftLeft(Vector.AsVectorInt64(rounded), MantissaBits));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Line(Vector<double> x, double slope, double offset) =>
        Vector.MultiplyAddEstimate(x, new Vector<double>(slope), new Vector<double>(offset));
}
