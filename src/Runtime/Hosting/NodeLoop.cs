using System.Runtime.CompilerServices;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>Runs a <see cref="NodeCore"/> on a link, in real time.</summary>
public static class NodeLoop
{
    /// <summary>Bounds how long a cancellation, a failed output or a stall goes unnoticed.</summary>
    private const long LongestWaitNs = 50 * MonotonicClock.NsPerMs;

    /// <summary>Waking this long after the time asked for is a stall, and what is queued may then be old.</summary>
    private const long StallNs = MonotonicClock.NsPerMs;

    /// <summary>Under a flood, expiry gets its turn after this many frames.</summary>
    private const int MaxFramesPerTurn = 128;

    /// <summary>
    /// Applies the safe vector, serves the link until cancelled, and applies the safe vector again. If the output fails,
    /// it tries the safe vector and throws the output's exception.
    /// </summary>
    /// <param name="core">The node, made with <paramref name="link"/> for its replies.</param>
    /// <param name="link">Where frames come from.</param>
    /// <param name="busyPoll">Spin instead of sleeping: lower latency for a whole core.</param>
    /// <param name="cancellation">Ends the loop, which then returns normally.</param>
    public static void Run(NodeCore core, ILink link, bool busyPoll = false, CancellationToken cancellation = default) =>
        Run(core, link, busyPoll, default(SystemClock), started: null, cancellation);

    internal static void Run<TClock>(
        NodeCore core, ILink link, bool busyPoll, TClock clock, Action? started, CancellationToken cancellation)
        where TClock : IClock
    {
        try
        {
            core.Start(clock.NowNs());
            started?.Invoke();
            Serve(core, link, busyPoll, clock, cancellation);
        }
        catch
        {
            TryStop(core, clock.NowNs());
            throw;
        }

        core.Stop(clock.NowNs());
    }

    // Compiled in full at once: the JIT would otherwise stop the running loop for milliseconds to compile it again.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Serve<TClock>(NodeCore core, ILink link, bool busyPoll, TClock clock, CancellationToken cancellation)
        where TClock : IClock
    {
        // The last time that the loop was on time with an empty queue: no queued frame is older.
        long caughtUpNs = clock.NowNs();
        bool isBehind = false;
        while (!cancellation.IsCancellationRequested)
        {
            long dueNs = busyPoll || isBehind ? caughtUpNs : Math.Min(core.DeadlineNs, caughtUpNs + LongestWaitNs);
            long waitNs = busyPoll || isBehind ? 0 : Math.Max(dueNs - clock.NowNs(), 0);
            bool hasFrame = link.TryReceive(waitNs, out ReadOnlySpan<byte> frame);
            long nowNs = clock.NowNs();
            bool wasBehind = isBehind;
            bool stalled = nowNs > dueNs + StallNs;
            long arrivalNs = stalled || wasBehind ? caughtUpNs : nowNs;

            int frames = 0;
            while (hasFrame)
            {
                core.Receive(frame, arrivalNs);
                hasFrame = ++frames < MaxFramesPerTurn && (wasBehind || link.HasBacklog) && link.TryReceive(0, out frame);
            }

            // After a stall, only a fresh look that finds nothing more proves the queue empty.
            isBehind = frames == MaxFramesPerTurn || (stalled && !wasBehind);
            if (!isBehind)
            {
                caughtUpNs = nowNs;
                if (core.ApplyNewest(nowNs))
                {
                    core.Acknowledge(core.Deferred?.LastApplyNs ?? clock.NowNs() - nowNs);
                }
            }
            else if (!stalled)
            {
                caughtUpNs = arrivalNs;
            }

            core.RunTimers(nowNs);
        }
    }

    private static void TryStop(NodeCore core, long nowNs)
    {
        try
        {
            core.Stop(nowNs);
        }
        catch (Exception)
        {
            // The first failure is the one to report; an output that has failed will often fail again.
        }
    }
}
