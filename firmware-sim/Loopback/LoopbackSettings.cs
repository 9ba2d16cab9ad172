using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>What carries frames between the emulator's manager and its own node.</summary>
internal enum LinkKind
{
    Memory,
    Udp,
    Serial,
}

/// <summary>One run of the emulator.</summary>
/// <param name="Codebook">What both ends use.</param>
/// <param name="Blocks">How long it lasts.</param>
internal sealed record LoopbackSettings(Codebook Codebook, long Blocks)
{
    public ChannelSettings Channel { get; init; } = new(Codebook.Problem);

    /// <summary>The manager's settings, but for what it is told of the link and the Doppler frequency.</summary>
    public ManagerSettings Manager { get; init; } = new();

    /// <summary>Whether the manager is told nothing of the link's faults or the Doppler frequency.</summary>
    public bool Blind { get; init; }

    public LinkKind Link { get; init; }

    /// <summary>A node outside the emulator, in place of <see cref="Link"/>. It needs <see cref="RealTime"/>.</summary>
    public LinkAddress? Remote { get; init; }

    public LinkFaults Forward { get; init; } = new();

    public LinkFaults Back { get; init; } = new();

    /// <summary>Whether the clock paces the blocks. Otherwise time is virtual, and a seed has one result.</summary>
    public bool RealTime { get; init; }

    /// <summary>The simulated chip that the node drives, or null for an ideal output.</summary>
    public string? Chip { get; init; }

    public int Seed { get; init; } = 1;

    public long BlockNs => Manager.BlockNs;

    public bool IsRaw => Manager.Framing == Framing.Raw;

    public long HoldNs => Manager.HoldNs ?? BlockTiming.HoldNs(BlockNs);

    /// <summary>The manager's settings with what a user who had measured the link would tell it.</summary>
    public ManagerSettings Briefing()
    {
        // A fixed run number repeats even the errors that slip through a CRC. A real node may have met that number before.
        ManagerSettings manager = Manager with { HoldNs = HoldNs, Run = Remote is null ? (uint)Seed : null };
        bool losesOtherwise =
            Forward.Outages.Length > 0 || Forward.Reordering + Forward.JitterBlocks > 0 || (Forward.BitErrorRate > 0 && !IsRaw);
        return Blind ? manager : manager with
        {
            DelayBlocks = Forward.DelayBlocks,
            JitterBlocks = Forward.JitterBlocks + (Forward.Reordering > 0 ? LinkFaults.ReorderBlocks : 0),
            AckDelayBlocks = Back.DelayBlocks,
            MaxLoss = losesOtherwise ? 1 : Forward.Loss,
            BitErrorRate = Forward.BitErrorRate,
            DopplerHz = Channel.DopplerHz ?? (Channel.Trace is null ? double.PositiveInfinity : null),
        };
    }
}
