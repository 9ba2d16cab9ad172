using EdgeFeedback.Cli;
using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;
using EdgeFeedback.Runtime;

namespace EdgeFeedback.Benchmarks;

/// <summary>
/// What the whole process allocates while the real loop serves a million frames on a real link, to two outputs.
/// </summary>
internal static class Allocation
{
    private const int Frames = 1_000_000;

    public static void Print(TextWriter output)
    {
        output.WriteLine("| Link | Keyed | Frames applied | Bytes allocated | Collections |\n|---|---|---|---|---|");
        foreach (bool serial in (bool[])[false, true])
        {
            foreach (LinkKey? key in (LinkKey?[])[null, LinkKey.Generate()])
            {
                (long bytes, int collections) = Measure(serial, key);
                output.WriteLine($"| {(serial ? "serial" : "UDP")} | {(key is null ? "no" : "yes")} "
                    + $"| {Frames:N0} | {bytes} | {collections} |");
            }
        }
    }

    private static (long Bytes, int Collections) Measure(bool serial, LinkKey? key)
    {
        Codebook codebook = DecodeTimer.StandIn();
        using var node = new ThreadedNode(codebook, serial, key, new LoopTuning(), Console.Error.WriteLine, "json:/dev/null");
        using var sender = new IndexSender(codebook, node.Link, new SenderSettings { Key = key, Acknowledge = true });
        int[] indices = new int[4];

        Exchange(Frames / 10);
        (long bytes, int collections) = (GC.GetTotalAllocatedBytes(precise: true), GC.CollectionCount(0));
        Exchange(Frames);
        return (GC.GetTotalAllocatedBytes(precise: true) - bytes, GC.CollectionCount(0) - collections);

        void Exchange(int frames)
        {
            long giveUpNs = MonotonicClock.NowNs() + (600 * MonotonicClock.NsPerSecond);
            for (int applied = 0; applied < frames;)
            {
                long nowNs = MonotonicClock.NowNs();
                ArgumentOutOfRangeException.ThrowIfGreaterThan(nowNs, giveUpNs);
                indices[applied & 3] = applied % 15;
                sender.Send(indices, nowNs);
                for (long waitNs = BlockTiming.DefaultBlockNs;
                    node.Link.TryReceive(waitNs, out ReadOnlySpan<byte> frame);
                    waitNs = 0)
                {
                    applied += sender.TryReadAck(frame, nowNs, out _) ? 1 : 0;
                }
            }
        }
    }
}
