namespace EdgeFeedback.Designer;

/// <summary>
/// Spreads levels as a fine quantiser would: with a density that goes as the cube root of the curvature that the channel
/// puts on each power. It gives the grid for <see cref="LevelPath"/>, or, for many levels, the start for Newton's method.
/// </summary>
internal static class LevelSpread
{
    private const int LadderRungs = 20;
    private const int FirstProbes = 24;

    /// <summary>
    /// At most <paramref name="count"/> strictly ascending levels, from the device's lowest to below <paramref
    /// name="highest"/>.
    /// </summary>
    public static double[] Of(BandChannel channel, DeviceLevels device, double highest, int count, double lambda, double mu)
    {
        double lowestRung = Math.Max(device.Floor, 1e-3 * Math.Min(highest, 1 / (lambda + mu)));
        double[] ladder = new double[LadderRungs];
        for (int rung = 0; rung < LadderRungs; rung++)
        {
            ladder[rung] = highest * Math.Pow(lowestRung / highest, 1 - (rung / (LadderRungs - 1.0)));
        }

        // Each round puts its probes where the last one found the weight; the ladder keeps watch above them.
        bool separateZero = device.CanMute && device.Floor > 0;
        double[] probes = Join([device.Floor], ladder);
        for (int size = FirstProbes; ; size = Math.Min(4 * size, count))
        {
            probes = Join(Respace(channel, probes, size, highest == device.Peak, lambda, mu), ladder);
            if (2 * size >= count)
            {
                break;
            }
        }

        double[] levels = Respace(channel, probes, separateZero ? count - 1 : count, highest == device.Peak, lambda, mu);
        return Join(separateZero ? [0] : [], levels);
    }

    /// <summary>The two lists in turn, without any entry that is not clearly above those before it.</summary>
    public static double[] Join(double[] first, double[] second)
    {
        double[] joined = new double[first.Length + second.Length];
        int count = 0;
        for (int at = 0; at < joined.Length; at++)
        {
            double level = at < first.Length ? first[at] : second[at - first.Length];
            if (count == 0 || level > joined[count - 1] * (1 + 1e-6))
            {
                joined[count++] = level;
            }
        }

        double[] kept = new double[count];
        Array.Copy(joined, kept, count);
        return kept;
    }

    private static double[] Respace(BandChannel channel, double[] probes, int count, bool endsAtPeak, double lambda, double mu)
    {
        int last = probes.Length - 1;
        if (last < 2)
        {
            return [probes[0]];
        }

        double[] edges = new double[last + 2];
        (edges[0], edges[last + 1]) = (probes[0], probes[last]);
        for (int at = 1; at <= last; at++)
        {
            edges[at] = probes[at - 1] > 0 ? Math.Sqrt(probes[at - 1] * probes[at]) : probes[at] / 2;
        }

        double[] curvature = channel.Expand(probes, lambda, mu).Curvature;
        double[] below = new double[last + 2];
        for (int at = 0; at <= last; at++)
        {
            // An end probe also collects every power beyond the device's range, which calls for no further levels.
            int source = Math.Clamp(at, 1, endsAtPeak ? last - 1 : last);
            double density = Math.Cbrt(curvature[source] / (edges[source + 1] - edges[source]));
            below[at + 1] = below[at] + ((density + 1e-100) * (edges[at + 1] - edges[at]));
        }

        // Rows are points, so the weight would draw every probe into a few of them. Empty cells keep a share.
        double kept = channel.IsSmooth ? 0 : 0.25 * below[last + 1] / (last + 1);
        for (int at = 1; at < below.Length; at++)
        {
            below[at] += at * kept;
        }

        double[] levels = new double[count];
        for (int level = 0, cell = 0; level < count; level++)
        {
            double wanted = below[last + 1] * level / (count - 0.5);
            while (cell < last && below[cell + 1] < wanted)
            {
                cell++;
            }

            levels[level] =
                edges[cell] + ((edges[cell + 1] - edges[cell]) * (wanted - below[cell]) / (below[cell + 1] - below[cell]));
        }

        return levels;
    }
}
