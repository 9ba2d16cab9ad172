using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>
/// The band manager as a service: a block for each row of gains, and a safe one for each that is bad or does not come.
/// </summary>
/// <param name="manager">Sends the blocks.</param>
/// <param name="link">The manager's link.</param>
/// <param name="source">Gives the gains.</param>
/// <param name="status">Is told what happens.</param>
/// <param name="clockNs">The monotonic clock.</param>
internal sealed class ManageLoop(BandManager manager, ILink link, IGainSource source, ManageStatus status, Func<long> clockNs)
{
    private const long FirstRowWithinNs = MonotonicClock.NsPerSecond;
    private const long LongestWaitNs = 20 * MonotonicClock.NsPerMs;
    private const long AckSliceNs = 100_000;
    private const int MaxFramesAtOnce = 64;

    private readonly long _blockNs = manager.Settings.BlockNs;
    private long _blockStartNs;
    private bool _awaitsAck;

    /// <summary>Is called often, between blocks, with the time.</summary>
    public Action<long>? Idle { get; init; }

    /// <summary>
    /// Runs until the blocks or the gains run out, or it is cancelled. The last frame sent is always the safe vector.
    /// </summary>
    public void Run(long blocks, CancellationToken cancellation)
    {
        try
        {
            long dueNs = clockNs() + (source.IsLive ? FirstRowWithinNs : 0);
            while (status.Blocks < blocks)
            {
                GainRow? row = source.IsLive ? AwaitRow(dueNs, cancellation) : TakeRecorded(dueNs, cancellation);
                if (cancellation.IsCancellationRequested || (row is null && source.HasEnded))
                {
                    break;
                }

                // A live row may be half a block late before it counts as missing. After a stall the schedule starts afresh.
                long nowNs = clockNs();
                dueNs = source.IsLive && row is not null ? nowNs + _blockNs + (_blockNs / 2)
                    : (nowNs - dueNs > _blockNs / 2 ? nowNs : dueNs) + _blockNs;
                Send(row, nowNs);
            }

            // The last index is given its block.
            ListenUntil(status.Blocks > 0 ? _blockStartNs + _blockNs : 0, cancellation);
        }
        finally
        {
            manager.SendSafe(clockNs());
        }
    }

    private void Send(GainRow? row, long nowNs)
    {
        if (row?.Gains is { } gains)
        {
            manager.Send(gains.G0, gains.G1, nowNs, gains.PrimaryMw);
        }
        else
        {
            manager.SendSafe(nowNs);
        }

        (_blockStartNs, _awaitsAck) = (nowNs, manager.Settings.Acknowledged);
        status.Count(row, source, nowNs);
    }

    private GainRow? TakeRecorded(long dueNs, CancellationToken cancellation)
    {
        ListenUntil(dueNs, cancellation);
        return source.Take((int)(FirstRowWithinNs / MonotonicClock.NsPerMs));
    }

    // Two things can happen, and only one can be waited for. An acknowledgement is watched for while it is likely, since reading
    // it late counts as delay on the link.
    private GainRow? AwaitRow(long dueNs, CancellationToken cancellation)
    {
        GainRow? row;
        do
        {
            long nowNs = clockNs();
            bool ackIsLikely = _awaitsAck && nowNs - _blockStartNs < _blockNs / 2;
            long waitNs = Math.Clamp(dueNs - nowNs, 0, _awaitsAck ? MonotonicClock.NsPerMs : LongestWaitNs);
            Listen(0);
            row = source.Take(ackIsLikely ? 0 : (int)((waitNs + MonotonicClock.NsPerMs - 1) / MonotonicClock.NsPerMs));
            Listen(row is null && ackIsLikely && _awaitsAck ? AckSliceNs : 0);
        }
        while (row is null && !source.HasEnded && clockNs() < dueNs && !cancellation.IsCancellationRequested);

        return row;
    }

    private void ListenUntil(long untilNs, CancellationToken cancellation)
    {
        do
        {
            Listen(Math.Clamp(untilNs - clockNs(), 0, LongestWaitNs));
        }
        while (clockNs() < untilNs && !cancellation.IsCancellationRequested);
    }

    private void Listen(long timeoutNs)
    {
        for (int frames = 0; frames < MaxFramesAtOnce && link.TryReceive(timeoutNs, out ReadOnlySpan<byte> frame); frames++)
        {
            timeoutNs = 0;
            if (manager.Receive(frame, clockNs(), out Ack ack))
            {
                _awaitsAck &= ack.Sequence < manager.Sender.NextSequence - 1;
                status.CountAck(clockNs());
            }
        }

        manager.Sender.KeepAlive(clockNs());
        Idle?.Invoke(clockNs());
    }
}
