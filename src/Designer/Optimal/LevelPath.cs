namespace EdgeFeedback.Designer;

/// <summary>
/// Picks the levels with the highest Lagrangian from a list of candidates, by dynamic programming. The result is the global
/// best. A better upper level never wants a lower neighbour (the terms are Monge), so most pairs are never worked out.
/// </summary>
internal sealed class LevelPath
{
    private readonly Func<int, int, double> _gain;
    private readonly double[]?[] _known;
    private double[] _before = [];
    private double[] _best = [];
    private int[] _from = [];
    private int _beforeFirst;
    private int _first;

    private LevelPath(Func<int, int, double> gain, int candidates)
    {
        _gain = gain;
        _known = new double[candidates][];
    }

    /// <param name="channel">The band.</param>
    /// <param name="candidates">Strictly ascending levels.</param>
    /// <param name="count">How many to pick. If there are no more candidates than this, all are picked.</param>
    /// <param name="lambda">The price of power.</param>
    /// <param name="mu">The price of interference.</param>
    /// <param name="near">Strictly ascending positions that the picks must stay close to, or null.</param>
    /// <param name="radius">How close.</param>
    public static double[] Best(
        BandChannel channel, double[] candidates, int count, double lambda, double mu, int[]? near = null, int radius = 0)
    {
        if (candidates.Length <= count)
        {
            return candidates;
        }

        var path = new LevelPath(channel.Gains(candidates, lambda, mu), candidates.Length);
        int[] firsts = new int[count];
        int[][] froms = new int[count][];
        for (int pick = 0; pick < count; pick++)
        {
            firsts[pick] = near is null ? pick : Math.Max(pick, near[pick] - radius);
            int last = candidates.Length - count + pick;
            froms[pick] = path.Extend(firsts[pick], near is null ? last : Math.Min(last, near[pick] + radius));
        }

        int end = 0;
        for (int at = 1; at < path._best.Length; at++)
        {
            end = path._best[at] > path._best[end] ? at : end;
        }

        double[] levels = new double[count];
        for (int pick = count - 1, at = firsts[pick] + end; pick >= 0; pick--)
        {
            levels[pick] = candidates[at];
            at = froms[pick][at - firsts[pick]];
        }

        return levels;
    }

    /// <summary>
    /// Adds one more level to the best path ending at each candidate in a range, and returns where each came from.
    /// </summary>
    private int[] Extend(int first, int last)
    {
        (_before, _beforeFirst) = (_best, _first);
        (_best, _from, _first) = (new double[last - first + 1], new int[last - first + 1], first);
        if (_before.Length > 0)
        {
            Fill(first, last, _beforeFirst, _beforeFirst + _before.Length - 1);
            return _from;
        }

        for (int high = first; high <= last; high++)
        {
            _best[high - first] = _gain(-1, high);
        }

        return _from;
    }

    private void Fill(int first, int last, int lowest, int highest)
    {
        if (first > last)
        {
            return;
        }

        int high = (first + last) / 2;
        int from = lowest;
        double best = double.NegativeInfinity;
        for (int low = lowest; low <= highest && low < high; low++)
        {
            double value = _before[low - _beforeFirst] + Gain(low, high);
            if (value > best)
            {
                (from, best) = (low, value);
            }
        }

        (_best[high - _first], _from[high - _first]) = (best, from);
        Fill(first, high - 1, lowest, from);
        Fill(high + 1, last, from, highest);
    }

    private double Gain(int low, int high)
    {
        if (_known[low] is not { } row || row.Length < high - low)
        {
            row = new double[Math.Min(2 * (high - low), _known.Length - low)];
            _known[low]?.CopyTo(row, 0);
            _known[low] = row;
        }

        // No term is negative, so 0 can mark one not yet worked out.
        ref double gain = ref row[high - low - 1];
        return gain > 0 ? gain : gain = Math.Max(_gain(low, high), double.Epsilon);
    }
}
