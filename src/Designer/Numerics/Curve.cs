using System.Runtime.CompilerServices;

namespace EdgeFeedback.Designer;

/// <summary>A smooth function, held as values and slopes on an even grid, with a cubic between neighbours.</summary>
internal sealed class Curve(double start, double step, double[] values, double[] slopes)
{
    private readonly double _perStep = 1 / step;

    public double Start => start;

    public double End { get; } = start + (step * (values.Length - 1));

    public double[] Values => values;

    /// <summary>Tabulates a function. Its slopes come from fourth-order differences, as accurate as the cubics.</summary>
    public static Curve Of(Func<double, double> function, double start, double end, double step)
    {
        int count = (int)Math.Ceiling((end - start) / step) + 1;
        double[] padded = new double[count + 4];
        for (int at = 0; at < padded.Length; at++)
        {
            padded[at] = function(start + ((at - 2) * step));
        }

        double[] values = new double[count];
        double[] slopes = new double[count];
        for (int at = 0; at < count; at++)
        {
            values[at] = padded[at + 2];
            slopes[at] = ((8 * (padded[at + 3] - padded[at + 1])) - (padded[at + 4] - padded[at])) / (12 * step);
        }

        return new Curve(start, step, values, slopes);
    }

    /// <summary>The value at <paramref name="x"/>; beyond the grid, that at the nearer end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double x) => At(x, out _);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double x, out double slope)
    {
        double position = (x - start) * _perStep;
        if (!(position > 0 && position < values.Length - 1))
        {
            slope = 0;
            return values[position > 0 ? values.Length - 1 : 0];
        }

        int cell = double.ConvertToIntegerNative<int>(position);
        double t = position - cell;
        double rise = values[cell + 1] - values[cell];
        double linear = slopes[cell] * step;
        double cubic = linear + (slopes[cell + 1] * step) - (2 * rise);
        double square = rise - linear - cubic;
        slope = (linear + (t * ((2 * square) + (3 * t * cubic)))) * _perStep;
        return values[cell] + (t * (linear + (t * (square + (t * cubic)))));
    }

    /// <summary>The x at which a rising curve reaches <paramref name="value"/>.</summary>
    public double Inverse(double value)
    {
        int found = Array.BinarySearch(values, value);
        int cell = Math.Clamp(found >= 0 ? found : ~found - 1, 0, values.Length - 2);
        double rise = values[cell + 1] - values[cell];
        double t = rise > 0 ? Math.Clamp((value - values[cell]) / rise, 0, 1) : 0;
        double slope = slopes[cell] + (t * (slopes[cell + 1] - slopes[cell]));
        double left = start + (cell * step);
        double x = left + (t * step);

        // The chord is within a small part of a cell, so one Newton step reaches the table's own accuracy.
        return slope > 0 ? Math.Clamp(x + ((value - At(x)) / slope), left, left + step) : x;
    }

    /// <summary>This curve times factor·e^(rate·x).</summary>
    public Curve Tilted(double rate, double factor = 1)
    {
        double[] tilted = new double[values.Length];
        double[] tiltedSlopes = new double[values.Length];
        double weight = factor * Math.Exp(rate * start);
        double growth = Math.Exp(rate * step);
        for (int at = 0; at < values.Length; at++, weight *= growth)
        {
            tilted[at] = weight * values[at];
            tiltedSlopes[at] = weight * (slopes[at] + (rate * values[at]));
        }

        return new Curve(start, step, tilted, tiltedSlopes);
    }

    /// <summary>The exponential of this curve.</summary>
    public Curve Exp()
    {
        double[] raised = new double[values.Length];
        double[] raisedSlopes = new double[values.Length];
        for (int at = 0; at < values.Length; at++)
        {
            raised[at] = Math.Exp(values[at]);
            raisedSlopes[at] = raised[at] * slopes[at];
        }

        return new Curve(start, step, raised, raisedSlopes);
    }

    /// <summary>The integral from the start up to x.</summary>
    public Curve Below()
    {
        double[] sums = new double[values.Length];
        for (int at = 1; at < values.Length; at++)
        {
            sums[at] = sums[at - 1] + Area(at - 1);
        }

        return new Curve(start, step, sums, values);
    }

    /// <summary>The integral from x up to the end. Summing from that end keeps the far tail's relative accuracy.</summary>
    public Curve Above()
    {
        double[] sums = new double[values.Length];
        double[] falls = new double[values.Length];
        for (int at = values.Length - 2; at >= 0; at--)
        {
            sums[at] = sums[at + 1] + Area(at);
            falls[at] = -values[at];
        }

        return new Curve(start, step, sums, falls);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Area(int cell) =>
        step * ((0.5 * (values[cell] + values[cell + 1])) + (step * (slopes[cell] - slopes[cell + 1]) * (1.0 / 12)));
}
