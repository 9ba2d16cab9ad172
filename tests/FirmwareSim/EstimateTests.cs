using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim.Tests;

public class EstimateTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(1024)]
    [InlineData(1025)]
    [InlineData(100_003)]
    public void Merging_bins_loses_no_block(int blocks)
    {
        var sums = new BlockSums(2);
        for (int block = 0; block < blocks; block++)
        {
            sums.Add([block, 1]);
        }

        Assert.Equal((blocks - 1) / 2.0, sums.Mean(0, 0, sums.Bins));
        Assert.Equal((sums.BinBlocks - 1) / 2.0, sums.Mean(0, 0, 1));
        Assert.Equal(1, sums.Mean(1, sums.Bins - 1, sums.Bins));
        Assert.InRange(sums.Bins, Math.Min(blocks, 512), 1024);
    }

    [Theory]
    [InlineData(null, 5)]
    [InlineData(null, 5000)]
    [InlineData(0.05, 5000)]
    [InlineData(0.002, 5000)]
    [InlineData(0.00001, 1000)]
    public void The_true_mean_is_not_found_too_high_by_chance_however_correlated_the_blocks(double? cyclesPerBlock, int blocks)
    {
        for (int seed = 0; seed < 100; seed++)
        {
            Assert.InRange(Run(cyclesPerBlock, blocks, seed, _ => 1).Low, 0, 1);
        }
    }

    [Fact]
    public void Independent_blocks_give_the_textbook_width_and_correlated_ones_a_wider()
    {
        const int Blocks = 200_000;
        Estimate independent = Run(null, Blocks, 1, _ => 1);
        Estimate correlated = Run(0.01, Blocks, 1, _ => 1);

        Assert.Equal(1, (independent.High - independent.Mean) / (3.45 / Math.Sqrt(Blocks)), 0.25);
        Assert.InRange((correlated.High - correlated.Mean) / (independent.High - independent.Mean), 5, 12);
    }

    [Fact]
    public void A_change_of_channel_does_not_hide_an_excess_as_sampling_error()
    {
        Estimate estimate = Run(null, 200_000, 1, block => block < 100_000 ? 0.5 : 1.56, changeBlock: 100_000);
        Assert.InRange(estimate.Low, 1.01, 1.03);
    }

    private static Estimate Run(double? cyclesPerBlock, int blocks, int seed, Func<int, double> scale, long? changeBlock = null)
    {
        var fader = new Fader(Fading.Rayleigh, 1, cyclesPerBlock, Seeds.For(seed, Draws.G0));
        var sums = new BlockSums(1);
        for (int block = 0; block < blocks; block++)
        {
            sums.Add([scale(block) * fader.Next()]);
        }

        var channel = new ChannelSettings(TestCodebooks.Ramp(1).Problem) { DopplerHz = cyclesPerBlock };
        return Estimate.Of(sums, 0, 1, new Sampling(channel.MemoryBlocks(MonotonicClock.NsPerSecond), changeBlock, 1));
    }
}
