namespace EdgeFeedback.Protocol;

/// <summary>How long a block lasts and an index lives, unless the user says otherwise.</summary>
internal static class BlockTiming
{
    public const long DefaultBlockNs = 10 * MonotonicClock.NsPerMs;

    /// <summary>
    /// A block and 5%. After a lost frame the old power meets a new channel for the length of the margin. That costs a
    /// 3-bit codebook about 15 times its mean interference, so a margin under 1/15 of a block costs less than the loss saves.
    /// </summary>
    public static long HoldNs(long blockNs) => blockNs + (blockNs / 20);
}
