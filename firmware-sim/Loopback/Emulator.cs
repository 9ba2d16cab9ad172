using EdgeFeedback.Runtime;

namespace EdgeFeedback.FirmwareSim;

/// <summary>Closes the loop: fading, the band manager, a link, the real node, its output, and the score.</summary>
internal static class Emulator
{
    private const int BlocksPerReport = 256;

    /// <summary>Runs the blocks. When cancelled, it scores those that it has run, of which there is at least one.</summary>
    public static LoopbackResult Run(
        LoopbackSettings settings, BlockLog? log = null, IProgress<double>? progress = null,
        CancellationToken cancellation = default) => settings.RealTime
        ? RealTimeLoop.Run(settings, log, progress, cancellation)
        : RunInStep(settings, log, progress, cancellation);

    // Both ends share one thread, and time jumps from event to event.
    private static LoopbackResult RunInStep(
        LoopbackSettings settings, BlockLog? log, IProgress<double>? progress, CancellationToken cancellation)
    {
        using var node = new LocalNode(settings);
        using var bench = new Bench(settings, node.ManagerEnd, log);
        node.Observer = bench.Observe;
        node.Core.Start(0);
        do
        {
            for (long left = Math.Min(BlocksPerReport, settings.Blocks - bench.Blocks); left > 0; left--)
            {
                RunBlock(bench, node, settings.BlockNs);
            }

            progress?.Report((double)bench.Blocks / settings.Blocks);
        }
        while (bench.Blocks < settings.Blocks && !cancellation.IsCancellationRequested);

        return bench.Finish();
    }

    private static void RunBlock(Bench bench, LocalNode node, long blockNs)
    {
        (FaultyLink link, NodeCore core) = (bench.Link, node.Core);
        long nowNs = bench.Blocks * blockNs;
        long endNs = nowNs + blockNs;
        link.AdvanceTo(nowNs);
        bench.BeginBlock();
        while (nowNs < endNs)
        {
            link.AdvanceTo(nowNs);
            while (node.NodeEnd.HasBacklog && node.NodeEnd.TryReceive(0, out ReadOnlySpan<byte> frame))
            {
                core.Receive(frame, nowNs);
            }

            core.Tick(nowNs);
            while (link.TryReceive(0, out ReadOnlySpan<byte> reply))
            {
                bench.Manager.Receive(reply, nowNs);
            }

            // A keyed manager answers a challenge at once.
            nowNs = node.NodeEnd.HasBacklog ? nowNs : Math.Min(link.NextDueNs, core.DeadlineNs);
        }
    }
}
