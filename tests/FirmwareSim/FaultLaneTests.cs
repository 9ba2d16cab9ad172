using System.Numerics;

namespace EdgeFeedback.FirmwareSim.Tests;

public class FaultLaneTests
{
    private const long BlockNs = 10_000_000;
    private const int Frames = 50_000;

    [Theory]
    [InlineData(null, 1 / 0.9)]
    [InlineData(8.0, 8)]
    public void Losses_have_the_rate_and_the_burst_length_asked_for(double? burstFrames, double meanRun)
    {
        long[] blocks = [.. Carry(new LinkFaults { Loss = 0.1, BurstFrames = burstFrames }).Select(frame => frame.Block)];
        long[] runs = [.. blocks.Zip(blocks.Skip(1), (before, after) => after - before - 1).Where(run => run > 0)];

        Assert.Equal(0.1, 1 - ((double)blocks.Length / Frames), 0.015);
        Assert.Equal(1, runs.Average() / meanRun, 0.12);
    }

    [Fact]
    public void Bit_errors_have_their_rate_and_spare_a_raw_frames_padding()
    {
        List<Arrival> framed = Carry(new LinkFaults { BitErrorRate = 0.01 });
        List<Arrival> raw = Carry(new LinkFaults { BitErrorRate = 0.01 }, rawBits: 11);

        Assert.Equal(0.01, framed.Average(frame => BitOperations.PopCount(frame.Word)) / 32, 0.0004);
        Assert.Equal(0.01, raw.Average(frame => BitOperations.PopCount(frame.Word)) / 11, 0.0006);
        Assert.Equal(0x7FFu, raw.Aggregate(0u, (seen, frame) => seen | frame.Word));
    }

    [Fact]
    public void Delay_and_jitter_bound_each_frames_lateness()
    {
        double[] late = [.. Carry(new LinkFaults { DelayBlocks = 2, JitterBlocks = 0.5 }).Select(frame => frame.LateBlocks)];

        Assert.Equal(2, late.Min(), 0.001);
        Assert.Equal(2.25, late.Average(), 0.003);
        Assert.Equal(2.5, late.Max(), 0.001);
    }

    [Fact]
    public void Frames_are_reordered_and_duplicated_at_their_rates()
    {
        long[] reordered = [.. Carry(new LinkFaults { Reordering = 0.05 }).Select(frame => frame.Block)];

        Assert.Equal(Frames, reordered.Distinct().Count());
        int swaps = reordered.Zip(reordered.Skip(1)).Count(pair => pair.Second < pair.First);
        Assert.Equal(0.05 * 0.95, swaps / (double)Frames, 0.004);
        Assert.Equal(1.2, Carry(new LinkFaults { Duplication = 0.2 }).Count / (double)Frames, 0.007);
    }

    [Fact]
    public void An_outage_takes_exactly_its_blocks()
    {
        IEnumerable<int> arrived =
            Carry(new LinkFaults { Outages = [new(10, 3), new(500, 1)] }).Select(frame => (int)frame.Block);
        Assert.Equal([10, 11, 12, 500], Enumerable.Range(0, Frames).Except(arrived));
    }

    [Fact]
    public void A_line_delays_by_its_wire_time_and_a_slow_one_drops_what_it_cannot_carry()
    {
        // Four bytes and two that delimit them are 60 bits.
        Assert.All(Carry(new LinkFaults { Baud = 12_000 }), frame => Assert.Equal(0.5, frame.LateBlocks));

        List<Arrival> slow = Carry(new LinkFaults { Baud = 3000 });
        Assert.Equal(0.5, slow.Count / (double)Frames, 0.001);
        Assert.InRange(slow.Max(frame => frame.LateBlocks), 20, 25);
    }

    private static List<Arrival> Carry(LinkFaults faults, int? rawBits = null)
    {
        var lane = new FaultLane(faults, BlockNs, rawBits, Seeds.For(1, Draws.ForwardFaults));
        List<Arrival> arrivals = [];
        for (long now = 0; now < Frames + 100; now++)
        {
            if (now < Frames)
            {
                lane.Push(new byte[4], now, now * BlockNs);
            }

            for (long dueNs = lane.NextDueNs;
                lane.TryPop((now + 1) * BlockNs, out var frame, out long block);
                dueNs = lane.NextDueNs)
            {
                arrivals.Add(new Arrival(block, ((double)dueNs / BlockNs) - block, BitConverter.ToUInt32(frame)));
            }
        }

        return arrivals;
    }

    private sealed record Arrival(long Block, double LateBlocks, uint Word);
}
