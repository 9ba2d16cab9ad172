namespace EdgeFeedback.Designer;

/// <summary>Makes new levels beside those that a group has.</summary>
internal static class Splitting
{
    // How far a new level lies from its parent, when no neighbour says where it belongs.
    private const double Spread = 2.5;

    /// <summary>Adds a lowest bit to the index. A flip of it then lands on a near neighbour, which suits a noisy link.</summary>
    public static Draft AddBit(IndexGroup group, Draft part, Random random)
    {
        int count = part.Levels[0].Length;
        Draft grown = part.Reindexed([.. Enumerable.Range(0, 2 * count).Select(index => index / 2)]);
        for (int parent = 0; parent < count; parent++)
        {
            SetChild(group, part.Levels, parent, grown.Levels, (2 * parent) + 1, random);
        }

        // A band that had no use for the shorter index gets one level, at an index of its own. On a noisy link the last one is
        // the furthest from those in use, where bit errors reach it least.
        int child = (2 * count) - 1;
        for (int band = 0; band < part.Levels.Length; band++)
        {
            if (IsMute(part.Levels[band]) && !group.MustMute(band, 2 * count))
            {
                Array.Clear(grown.Levels[band]);
                Array.ForEach(grown.Levels, levels => levels[child] = levels.Min());
                grown.Levels[band][child] = Math.Max(group.Device.Floor, group.Usable[band]);
                child = Math.Max(1, child - 2);
            }
        }

        return grown;
    }

    public static bool IsMute(double[] levels) => Array.TrueForAll(levels, level => level == 0);

    /// <summary>Moves the indices that are never used to beside busy ones.</summary>
    public static Draft Refill(IndexGroup group, Draft part, Cells cells, bool onSteps, Random random) =>
        Relocate(group, part, cells,
            [.. Enumerable.Range(0, cells.Share.Length).Where(index => cells.Share[index] <= 0)], onSteps, random);

    /// <summary>Moves each of <paramref name="indices"/> to beside another, chosen at random by how much it is used.</summary>
    public static Draft Relocate(IndexGroup group, Draft part, Cells cells, int[] indices, bool onSteps, Random random)
    {
        if (indices.Length == 0)
        {
            return part;
        }

        double[] useBelow = Use(cells);
        for (int index = 1; index < useBelow.Length; index++)
        {
            useBelow[index] += useBelow[index - 1];
        }

        double[][] levels = Array.ConvertAll(part.Levels, band => band.ToArray());
        foreach (int index in indices)
        {
            int found = Array.BinarySearch(useBelow, random.NextDouble() * useBelow[^1]);
            SetChild(group, levels, Math.Min(found < 0 ? ~found : found, useBelow.Length - 1), levels, index, random);
            foreach (double[] band in onSteps ? levels : [])
            {
                band[index] = group.Device.AtLeast(band[index]);
            }
        }

        return part with { Levels = levels };
    }

    /// <summary>
    /// Each index's share of the time plus its share of the cost, since a rare one may carry much of the power.
    /// </summary>
    public static double[] Use(Cells cells)
    {
        double[] costs = new double[cells.Share.Length];
        for (int at = 0; at < cells.G0.Length; at++)
        {
            costs[at / cells.Rule.Bands] += cells.Price(at) * cells.Rule.Levels[at];
        }

        double total = costs.Sum();
        return [.. costs.Select((cost, index) => cells.Share[index] + (total > 0 ? cost / total : 0))];
    }

    private static void SetChild(IndexGroup group, double[][] from, int parent, double[][] to, int child, Random random)
    {
        if (from.Length == 1)
        {
            to[0][child] = Between(group, from[0], from[0][parent]);
            return;
        }

        // One band changes much, and the others enough for the centroid steps to find a better direction if there is one.
        int changed = random.Next(from.Length);
        for (int band = 0; band < from.Length; band++)
        {
            double level = from[band][parent];
            if (band != changed)
            {
                level *= Math.Exp(0.4 * (random.NextDouble() - 0.5));
            }
            else if (level == 0)
            {
                level = Math.Max(group.Usable[band], from[band][random.Next(from[band].Length)]);
            }
            else
            {
                bool up = level < group.Device.Peak && (level <= group.Device.Lowest || random.Next(2) == 0);
                level = up ? level * Spread : level > group.Device.Floor ? level / Spread : 0;
            }

            to[band][child] = OnDevice(group.Device, level);
        }
    }

    /// <summary>A level of a single band: half way to the next above in rate, or beyond the ends.</summary>
    private static double Between(IndexGroup group, double[] levels, double level)
    {
        double above = double.PositiveInfinity, below = -1;
        foreach (double other in levels)
        {
            above = other > level ? Math.Min(above, other) : above;
            below = other < level ? Math.Max(below, other) : below;
        }

        double offset = 1 / group.Bands[0].TypicalSnr;
        if (double.IsFinite(above))
        {
            return OnDevice(group.Device, PartWay(above, 0.5));
        }

        if (level < group.Device.Peak)
        {
            return OnDevice(group.Device, Math.Max(level * Spread, group.Usable[0]));
        }

        return below < 0 ? group.Device.Lowest : OnDevice(group.Device, PartWay(below, 0.25));

        double PartWay(double other, double part) =>
            ((level + offset) * Math.Pow((other + offset) / (level + offset), part)) - offset;
    }

    private static double OnDevice(DeviceLevels device, double level) =>
        level > 0 ? Math.Clamp(level, device.Floor, device.Peak) : device.Lowest;
}
