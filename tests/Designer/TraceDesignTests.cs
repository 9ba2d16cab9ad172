using EdgeFeedback.Protocol;
using static EdgeFeedback.Designer.Tests.Problems;

namespace EdgeFeedback.Designer.Tests;

public class TraceDesignTests
{
    [Fact]
    public void A_long_trace_gives_what_its_model_gives()
    {
        DesignResult result = Of(5, "0", 3).Result(Rayleigh(200_000));
        Codebook model = Of(5, "0", 3).Designed();

        Assert.Equal(model.Predicted.CapacityNats, result.Codebook.Predicted.CapacityNats, 0.005);
        Assert.Equal(model.Predicted.CapacityNats / model.FullCsiCapacityNats,
            result.Codebook.Predicted.CapacityNats / result.Codebook.FullCsiCapacityNats, 2e-4);
        Assert.Equal(model.Predicted.CapacityNats, result.HeldOut.CapacityNats, 0.015);
        Assert.Equal(50_000, result.HeldOutRows);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData(10, "-5", false)]
    [InlineData(3, "0 -5 10", false)]
    [InlineData(-5, "10", false)]
    [InlineData(10, "-5", true)]
    [InlineData(-5, "10", true)]
    public void Whole_dB_readings_spend_a_limit_without_passing_it(double powerDb, string interferenceDb, bool stepped)
    {
        DesignProblem problem = Of(powerDb, interferenceDb, 3) with
        {
            Device = stepped ? new DeviceLimits { PeakDbm = 15, StepDb = 1, RangeDb = 31 } : new DeviceLimits(),
        };
        ChannelTrace trace =
            Rayleigh(2_000, problem.Bands.Length, gain => Decibels.ToLinear(Math.Round(Decibels.FromLinear(gain))));
        Codebook codebook = problem.Designed(trace);
        Performance replayed = Oracle.Replay(codebook, trace);

        AssertWithinLimits(problem, replayed);
        Assert.Equal(replayed.CapacityNats, codebook.Predicted.CapacityNats, 1e-9);
        Assert.Equal(replayed.PowerMw, codebook.Predicted.PowerMw, 1e-9);
        Assert.Equal(replayed.InterferenceMw[0], codebook.Predicted.InterferenceMw[0], 1e-9);
        double interferenceLoad = replayed.InterferenceMw[0] / problem.Bands[0].InterferenceLimitMw;
        Assert.True(Math.Max(replayed.PowerMw / problem.PowerLimitMw, interferenceLoad) > 0.995);
    }

    [Fact]
    public void Dependence_between_the_links_is_kept()
    {
        // When g0 equals g1, no fade favours the secondary link: the best is ln(1 + Q), by inverting the channel.
        double[] gains = Rayleigh(5_000).G0(0).ToArray();
        Codebook together = Of(30, "0", 4).Designed(new ChannelTrace([gains], [gains]));
        Codebook apart = Of(30, "0", 4).Designed(new ChannelTrace([gains], [[.. gains.Reverse()]]));

        Assert.Equal(Math.Log(2), together.FullCsiCapacityNats, 1e-6);
        Assert.InRange(together.Predicted.CapacityNats, Math.Log(2) - 0.005, Math.Log(2));
        Assert.True(apart.Predicted.CapacityNats > 1.1);
    }

    [Fact]
    public void The_stored_problem_has_the_length_and_means_of_the_trace_and_can_be_designed_again()
    {
        ChannelTrace trace = Rayleigh(1_000, change: gain => gain * 1e-8);
        Codebook codebook = Of(10, "-80", 2).WithBands(band => band with { NoiseDbm = -90 }).Designed(trace);

        Assert.Equal(1_000, codebook.Problem.TraceRows);
        Assert.Equal(Decibels.FromLinear(trace.G0(0).ToArray().Average()), codebook.Problem.Bands[0].G0MeanDb, 1e-9);
        Assert.Equal(Decibels.FromLinear(trace.G1(0).ToArray().Average()), codebook.Problem.Bands[0].G1MeanDb, 1e-9);
        Assert.Equal(codebook.ToBytes(), codebook.Problem.Designed(trace).ToBytes());
    }

    [Fact]
    public void Held_out_rows_show_a_channel_that_training_never_saw()
    {
        // Only the held-out stretches have a strong g1, so a design that never saw them sends far too much in them.
        ChannelTrace plain = Rayleigh(1_600);
        double[] g1 = [.. plain.G1(0).ToArray().Select((gain, row) => row / 100 % 4 == 3 ? 100 * gain : gain)];
        DesignResult result = Of(20, "-5", 2).Result(new ChannelTrace([plain.G0(0).ToArray()], [g1]));

        Assert.Equal(400, result.HeldOutRows);
        Assert.True(result.HeldOut.InterferenceMw[0] > 2 * Decibels.ToLinear(-5));
        Assert.Contains("over its interference limit", Assert.Single(result.Warnings));
    }

    [Fact]
    public void A_trace_too_short_for_its_bits_is_warned_of()
    {
        Assert.Contains(Of(10, "0", 5).Result(Rayleigh(500)).Warnings, warning =>
            warning.Contains("too short") && warning.Contains("use --bits 3"));
        Assert.DoesNotContain(Of(10, "0", 3).Result(Rayleigh(500)).Warnings, warning => warning.Contains("too short"));
    }

    [Fact]
    public void A_single_row_still_gets_a_codebook()
    {
        DesignResult result = Of(10, "0", 1).Result(new ChannelTrace([[0.5]], [[3]]));

        Assert.Equal(Math.Log(7), result.Codebook.Predicted.CapacityNats, 1e-4);
        Assert.Null(result.HeldOut);
    }

    [Fact]
    public void Gains_of_zero_are_served_but_a_column_of_them_is_refused()
    {
        ChannelTrace trace = Rayleigh(1_000, change: gain => gain < 0.2 ? 0 : gain);
        Codebook codebook = Of(10, "-5", 3).Designed(trace);

        AssertWithinLimits(codebook.Problem, Oracle.Replay(codebook, trace));
        Assert.InRange(codebook.Predicted.CapacityNats / codebook.FullCsiCapacityNats, 0.98, 1);
        var deaf = new ChannelTrace([[0, 0]], [[1, 2]]);
        Assert.Contains("--g0-columns", Assert.Throws<BadInputException>(() => Of(10, "0", 1).Designed(deaf)).Message);
    }

    private static ChannelTrace Rayleigh(int rows, int bands = 1, Func<double, double> change = null)
    {
        var random = new Random(rows);
        return new ChannelTrace(Columns(), Columns());

        double[][] Columns() => [.. Enumerable.Range(0, bands).Select(_ => Column())];

        double[] Column() =>
            [.. Enumerable.Range(0, rows).Select(_ => Oracle.Sample(Fading.Rayleigh, random)).Select(change ?? (gain => gain))];
    }
}
