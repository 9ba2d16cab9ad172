using System.Diagnostics;
using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Benchmarks;

/// <summary>The in-memory loop with its governor, at two lengths: the same allocation in both shows flat memory.</summary>
internal static class LoopbackRate
{
    public static void Print(TextWriter output)
    {
        Codebook codebook = Problems.FourBands(4).Design();
        Emulator.Run(new LoopbackSettings(codebook, 2_000_000));
        output.WriteLine("| Blocks | Million blocks a second | KiB allocated |\n|---|---|---|");
        foreach (long blocks in (long[])[1_000_000, 10_000_000])
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            var watch = Stopwatch.StartNew();
            Emulator.Run(new LoopbackSettings(codebook, blocks));
            double rate = blocks / watch.Elapsed.TotalSeconds / 1e6;
            output.WriteLine($"| {blocks:N0} | {rate:F2} | {(GC.GetTotalAllocatedBytes(precise: true) - before) / 1024} |");
        }
    }
}
