using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// One end of a real link whose other end is on the same thread. It waits for exactly the frames that the other end has sent,
/// however long the system takes over them, so that in virtual time they arrive at once.
/// </summary>
internal sealed class InStepLink : ILink
{
    private const int PatienceSeconds = 20;

    private readonly ILink _inner;
    private InStepLink _peer;
    private int _expected;

    private InStepLink(ILink inner) => (_inner, _peer) = (inner, this);

    public bool HasBacklog => _expected > 0;

    public static (ILink Manager, ILink Node) Pair(ILink manager, ILink node)
    {
        (InStepLink near, InStepLink far) = (new InStepLink(manager), new InStepLink(node));
        (near._peer, far._peer) = (far, near);
        return (near, far);
    }

    public bool Send(ReadOnlySpan<byte> frame)
    {
        _peer._expected++;
        return _inner.Send(frame)
            ? true
            : throw new IOException("The local link refused a frame, so the run cannot stay in step.");
    }

    public bool TryReceive(long timeoutNs, out ReadOnlySpan<byte> frame)
    {
        frame = default;
        if (_expected == 0)
        {
            return false;
        }

        // Tries are counted as well as seconds, so that a process which was suspended for a while carries on.
        long deadlineNs = MonotonicClock.NowNs() + (PatienceSeconds * MonotonicClock.NsPerSecond);
        for (int tries = 0; !_inner.TryReceive(MonotonicClock.NsPerSecond, out frame); tries++)
        {
            if (tries >= PatienceSeconds && MonotonicClock.NowNs() > deadlineNs)
            {
                throw new IOException("The local link lost a frame, so the run cannot stay in step.");
            }
        }

        _expected--;
        return true;
    }

    public void Dispose() => _inner.Dispose();
}
