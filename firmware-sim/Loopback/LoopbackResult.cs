using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>One limit, and what was measured against it.</summary>
/// <param name="MeasuredMw">The mean interference or power.</param>
/// <param name="LimitMw">Its limit.</param>
/// <param name="WorstWindowBlocks">The most by which any run of consecutive blocks overspent it, in blocks at the limit.</param>
/// <param name="IndependentBlocks">How many independent blocks the run is worth.</param>
internal sealed record LimitCheck(Estimate MeasuredMw, double LimitMw, double WorstWindowBlocks, double IndependentBlocks)
{
    /// <summary>Codebooks meet their limits exactly, so rounding alone must not break one.</summary>
    private const double ToleranceDb = 0.01;

    private const double DoubtDb = 0.1;

    // A few huge blocks widen the interval as much as they raise the mean.
    // Past these two, they are no accident of a sound design.
    private const double GrossDb = 1;
    private const double GrossBlocks = 10_000;

    public double OverDb => Decibels.FromLinear(MeasuredMw.Mean / LimitMw);

    /// <summary>The whole interval lies above the limit, or the excess is gross.</summary>
    public bool Broken => MeasuredMw.Low > LimitMw * Decibels.ToLinear(ToleranceDb)
        || (OverDb > GrossDb && ((MeasuredMw.Mean / LimitMw) - 1) * IndependentBlocks > GrossBlocks);

    /// <summary>The mean is well over the limit, but the run was too short to tell that from chance.</summary>
    public bool Doubtful => !Broken && OverDb > DoubtDb;
}

/// <summary>What became of a run's frames.</summary>
internal sealed class FrameCounts
{
    public long Sent { get; set; }

    public long Applied { get; set; }

    /// <summary>Vectors applied that were neither the one sent nor the safe one.</summary>
    public long Wrong { get; set; }

    /// <summary>Vectors applied after their block had begun, and after its feedback slot.</summary>
    public long Late { get; set; }

    /// <summary>Frames to a remote node of which no acknowledgement told.</summary>
    public long Unconfirmed { get; set; }

    /// <summary>Blocks that got the safe vector because the machine woke too late for them.</summary>
    public long MissedBlocks { get; set; }

    /// <summary>Blocks in which the governor's guard overruled the selection rule.</summary>
    public long GuardedBlocks { get; set; }
}

/// <summary>What a run measured, from what reached the output.</summary>
/// <param name="Settings">The run.</param>
/// <param name="Sums">Each band's interference, then the power, then the rate, along the run.</param>
/// <param name="Frames">What became of its frames.</param>
/// <param name="CapacityNats">The mean rate.</param>
/// <param name="Limits">Each band's interference limit, then the power limit.</param>
/// <param name="Lambda">The price of power at the end.</param>
/// <param name="Mu">Each band's price of interference at the end.</param>
internal sealed record LoopbackResult(
    LoopbackSettings Settings, BlockSums Sums, FrameCounts Frames, Estimate CapacityNats, LimitCheck[] Limits,
    double Lambda, double[] Mu)
{
    /// <summary>Says so when the line was too slow for the block rate.</summary>
    public string? BaudWarning { get; init; }

    public long Blocks => Sums.Blocks;

    public LimitCheck Power => Limits[^1];

    public bool LimitsHeld => !Array.Exists(Limits, limit => limit.Broken);

    /// <summary>Only bit errors can excuse a wrong vector.</summary>
    public bool VectorsRight => Frames.Wrong == 0 || Settings.Forward.BitErrorRate > 0;
}
