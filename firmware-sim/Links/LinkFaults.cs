using System.Collections.Immutable;

namespace EdgeFeedback.FirmwareSim;

/// <summary>A time in which a link carries nothing.</summary>
internal readonly record struct Outage(long FirstBlock, long Blocks);

/// <summary>What goes wrong in one direction of a link. By default, nothing.</summary>
internal sealed record LinkFaults
{
    /// <summary>A reordered frame is held back this long, so that the next block's overtakes it.</summary>
    public const double ReorderBlocks = 1.5;

    /// <summary>A paced line drops a frame that finds more than this waiting before it.</summary>
    public const int LineBufferBytes = 64;

    /// <summary>The long-run share of frames lost.</summary>
    public double Loss { get; init; }

    /// <summary>The mean length of a run of lost frames, or null for independent losses.</summary>
    public double? BurstFrames { get; init; }

    public double BitErrorRate { get; init; }

    public double DelayBlocks { get; init; }

    /// <summary>Each frame is delayed further by a uniform draw from 0 to this.</summary>
    public double JitterBlocks { get; init; }

    /// <summary>The share of frames that arrive after their successor.</summary>
    public double Reordering { get; init; }

    /// <summary>The share of frames that arrive twice.</summary>
    public double Duplication { get; init; }

    public ImmutableArray<Outage> Outages { get; init; } = [];

    /// <summary>The speed of a serial line that frames must queue for, or null for none.</summary>
    public int? Baud { get; init; }

    public bool Drops => Loss > 0 || Outages.Length > 0;

    public bool Delays => DelayBlocks > 0 || JitterBlocks > 0 || Reordering > 0 || Baud is not null;

    public bool IsClean => !Drops && !Delays && BitErrorRate == 0 && Duplication == 0;
}
