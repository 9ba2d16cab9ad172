using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>
/// Writes acknowledgements, each with the recent history, so that one lost on the way costs the manager nothing.
/// </summary>
internal sealed class AckWriter(FrameCheck check)
{
    private const int HistoryBits = 16;

    private readonly byte[] _frame = new byte[ILink.MaxFrameBytes];
    private long _lastSequence;
    private ushort _history;

    /// <summary>
    /// Frames from before this node joined the run count as applied: the node before a restart may have applied them.
    /// </summary>
    public void Join(long nextSequence) => (_lastSequence, _history) = (nextSequence - 1, ushort.MaxValue);

    public ReadOnlySpan<byte> Write(long sequence, ReadOnlySpan<byte> packed, long applyNs)
    {
        long skipped = sequence - _lastSequence - 1;
        _history = skipped is < 0 or >= HistoryBits ? (ushort)0 : (ushort)(((_history << 1) | 1) << (int)skipped);
        _lastSequence = sequence;
        var ack = new AckFrame((int)(sequence & FrameCheck.SequenceMask), _history, uint.CreateSaturating(applyNs), packed);
        return check.SealBound(_frame, ack.Write(_frame), sequence);
    }
}
