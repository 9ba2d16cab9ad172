using EdgeFeedback.Protocol;
using static EdgeFeedback.Designer.Tests.Problems;

namespace EdgeFeedback.Designer.Tests;

public class DeviceTests
{
    [Theory]
    [InlineData(15, true, 0.682453)]
    [InlineData(15, false, 0.671962)]
    [InlineData(20, false, 0.653056)]
    public void An_attenuator_gets_the_best_levels_on_its_steps(double peakDbm, bool canMute, double capacityNats)
    {
        Codebook codebook = (Of(10, "-5", 3) with { Device = Steps(peakDbm, 0.5, 31.5, canMute) }).Designed();

        Assert.Equal(capacityNats, codebook.Predicted.CapacityNats, 1e-5);
        Assert.Equal(canMute, codebook.SafeMw[0] == 0);
        Assert.Equal(1, Oracle.Integrate(codebook, 0).InterferenceMw / Decibels.ToLinear(-5), LimitTolerance);
        Assert.All(codebook.Bands[0].LevelsMw.Where(mw => mw > 0), mw =>
        {
            double steps = (peakDbm - Decibels.FromLinear(mw)) / 0.5;
            Assert.InRange(steps, 0, 63.001);
            Assert.Equal(Math.Round(steps), steps, 1e-5);
        });
    }

    [Theory]
    [InlineData(10, "-5", 1, true)]
    [InlineData(10, "0", 1, false)]
    [InlineData(3, "0", 2, true)]
    [InlineData(-2, "5", 2, false)]
    [InlineData(8, "6", 1, true)]
    public void No_other_set_of_coarse_steps_does_better(double powerDb, string interferenceDb, int bits, bool canMute)
    {
        DesignProblem problem = Of(powerDb, interferenceDb, bits) with { Device = Steps(16, 4, 28, canMute) };
        var normal = new NormalProblem(problem);
        double[] steps = normal.Device.Steps;

        double best = Enumerable.Range(0, 1 << steps.Length)
            .Where(set => int.PopCount(set) == 1 << bits)
            .Select(set => steps.Where((_, step) => ((set >> step) & 1) == 1).ToArray())
            .Max(levels => LevelFit.Refit(normal, [levels], 0.1, [0.1], TestContext.Current.CancellationToken).CapacityNats);

        Assert.Equal(best, problem.Capacity(), 1e-6);
    }

    [Fact]
    public void Very_fine_steps_come_close_to_a_continuous_control()
    {
        double continuous = (Of(10, FourBands, 4) with { Device = new DeviceLimits { PeakDbm = 20, RangeDb = 60 } }).Capacity();

        Assert.Equal(continuous, (Of(10, FourBands, 4) with { Device = Steps(20, 0.05, 60, true) }).Capacity(), 1e-5);
    }

    [Theory]
    [InlineData(DesignMethod.Optimal)]
    [InlineData(DesignMethod.Aqpa)]
    public void The_top_level_sits_at_a_peak_that_binds_and_never_above_it(DesignMethod method)
    {
        Codebook codebook = (Of(10, "-5", 3) with { Method = method, Device = new DeviceLimits { PeakDbm = 7.3 } }).Designed();

        Assert.InRange(codebook.Bands[0].LevelsMw[^1] / Decibels.ToLinear(7.3), 1 - 1e-6, 1);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_range_without_steps_leaves_no_level_between_off_and_the_floor(bool canMute)
    {
        var device = new DeviceLimits { PeakDbm = 10, RangeDb = 12, CanMute = canMute };
        Codebook codebook = (Of(10, "0", 4) with { Device = device }).Designed();

        Assert.Equal(canMute, codebook.SafeMw[0] == 0);
        Assert.All(codebook.Bands[0].LevelsMw.Skip(canMute ? 1 : 0), mw => Assert.InRange(Decibels.FromLinear(mw), -2.00001, 10));
    }

    [Fact]
    public void A_peak_under_every_limit_is_sent_all_the_time_and_the_spare_bits_are_pointed_out()
    {
        DesignResult result = (Of(10, "10", 3) with { Device = new DeviceLimits { PeakDbm = 0 } }).Result();

        Assert.Equal((0, 0, 0), (result.Codebook.Lambda, result.Codebook.Bands[0].Mu, result.Codebook.SafeMw[0]));
        Assert.Equal(result.Codebook.ConstantPowerCapacityNats, result.Codebook.Predicted.CapacityNats, 1e-7);
        Assert.Contains("fewer --bits", Assert.Single(result.Warnings));
    }

    [Theory]
    [InlineData(10, "0 -5", "the interference limit of band 1 by 3.50 dB")]
    [InlineData(-8, "0 -5", "the power limit by 6.50 dB")]
    public void A_lowest_step_that_breaks_a_limit_is_refused_with_the_missing_dB(
        double powerDb, string interferenceDb, string expected)
    {
        DesignProblem problem = Of(powerDb, interferenceDb, 3) with { Device = Steps(30, 0.5, 31.5, canMute: false) };

        Assert.Contains(expected, Assert.Throws<BadInputException>(() => problem.Designed()).Message);
    }

    [Theory]
    [InlineData(10, "-1.5")]
    [InlineData(-1.5, "0 5")]
    public void A_lowest_step_that_just_meets_a_limit_is_used(double powerDb, string interferenceDb)
    {
        DesignProblem problem = Of(powerDb, interferenceDb, 2) with { Device = Steps(30, 0.5, 31.5, canMute: false) };
        Codebook codebook = problem.Designed();

        AssertWithinLimits(problem, codebook.Predicted);
        Assert.Equal(-1.5, Decibels.FromLinear(codebook.SafeMw[0]), 1e-5);
        Assert.True(codebook.Predicted.CapacityNats >= codebook.ConstantPowerCapacityNats);
    }

    private static DeviceLimits Steps(double peakDbm, double stepDb, double rangeDb, bool canMute) =>
        new() { PeakDbm = peakDbm, StepDb = stepDb, RangeDb = rangeDb, CanMute = canMute };
}
