namespace EdgeFeedback.Designer;

/// <summary>
/// Looks for a better local optimum of one group at fixed prices. It shakes the best codebook so far, lets Lloyd steps on a
/// cheap channel settle it, and keeps the result if its Lagrangian is higher. On a noisy link the shakes are other index
/// assignments, and their levels must settle before they can be judged: a codebook fits the assignment that it grew up with.
/// </summary>
internal sealed class LocalSearch(
    IndexGroup group, IPartitionable channel, bool onSteps, Random random, CancellationToken cancellation)
{
    private const int MostStepsPerTrial = 80;
    private const int FewestStepsWorthTaking = 100;

    // A trial is given up when it is further behind than this many steps like its last would make good.
    private const double Patience = 12;
    private const double Tolerance = 2e-7;

    private double _stepsLeft;

    /// <summary>The best part found within this much work, in the units of <see cref="IndexGroup.WorkPerRow"/>.</summary>
    public Draft Improve(Draft part, double work)
    {
        int count = part.Levels[0].Length;
        _stepsLeft = work / (channel.Rows * group.WorkPerRow(count));
        if (_stepsLeft < FewestStepsWorthTaking)
        {
            return part;
        }

        (Draft best, Cells cells) = Settle(part, double.NegativeInfinity);
        bool improved = false;

        // After this many failures in a row, nearly every shake has been tried.
        int enoughFailures = 64 + (2 * count * Math.Min(count * group.Bands.Length, 64));
        for (int failures = 0; failures < enoughFailures && _stepsLeft > 0; failures++)
        {
            (Draft trial, Cells trialCells) = Settle(Shake(best, cells), cells.Score);
            if (trialCells.Score > cells.Score + (10 * Tolerance * cells.Rate))
            {
                (best, cells, improved, failures) = (trial, trialCells, true, 0);
            }
        }

        return improved ? best : part;
    }

    private Draft Shake(Draft part, Cells cells)
    {
        int count = part.Levels[0].Length, first = random.Next(count), second = (first + random.Next(1, count)) % count;
        if (onSteps)
        {
            return Nudge(part, first, random.Next(group.Bands.Length), random.Next(2) == 0);
        }

        if (group.BitErrorRate == 0 || (group.Bands.Length > 1 && random.Next(2) == 0))
        {
            double[] use = Splitting.Use(cells);
            return Splitting.Relocate(group, part, cells, [use[first] < use[second] ? first : second], onSteps: false, random);
        }

        if (group.Bands.Length == 1 && random.Next(3) == 0)
        {
            // An index that is never sent is free to guard its neighbours, which no exchange of levels brings about.
            return part.Reindexed([.. Enumerable.Range(0, count).Select(index => index == first ? second : index)]);
        }

        int[] sources = [.. Enumerable.Range(0, count)];
        (sources[first], sources[second]) = (second, first);
        if (count <= 8 && random.Next(4) == 0)
        {
            random.Shuffle(sources);
        }

        return part.Reindexed(sources);
    }

    /// <summary>
    /// Moves a level by one step, which a centroid will not do when it pays only once the regions have followed.
    /// </summary>
    private Draft Nudge(Draft part, int index, int band, bool up)
    {
        double[] steps = group.Device.Steps!;
        double[][] levels = Array.ConvertAll(part.Levels, each => each.ToArray());
        int step = group.Device.StepAtMost(levels[band][index]) + (up ? 1 : -1);
        levels[band][index] = steps[Math.Clamp(step, 0, steps.Length - 1)];
        return part with { Levels = levels };
    }

    private (Draft Part, Cells Cells) Settle(Draft part, double scoreToBeat)
    {
        double lastScore = double.NegativeInfinity;
        for (int step = 1; ; step++, _stepsLeft--)
        {
            cancellation.ThrowIfCancellationRequested();
            Cells cells = channel.Partition(part.ToRule(group.BitErrorRate), centroids: true);
            double gain = cells.Score - lastScore;
            if (step == MostStepsPerTrial || !(gain > Tolerance * cells.Rate) || cells.Score + (Patience * gain) < scoreToBeat)
            {
                _stepsLeft--;
                return (part, cells);
            }

            lastScore = cells.Score;
            Centroids[] bands = Centroids.Of(cells, group, onSteps);
            double[][] levels = new double[bands.Length][];
            for (int band = 0; band < bands.Length; band++)
            {
                bands[band].ChooseSteps(part.Lambda, part.Mu[band]);
                levels[band] = bands[band].Levels(part.Lambda, part.Mu[band]);
            }

            part = part with { Levels = levels };
        }
    }
}
