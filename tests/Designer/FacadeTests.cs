using EdgeFeedback.Protocol;
using static EdgeFeedback.Designer.Tests.Problems;

namespace EdgeFeedback.Designer.Tests;

public class FacadeTests
{
    private static readonly DesignProblem Plain = Of(10, "-5", 2);
    private static readonly DesignProblem Aqpa = Plain with { Method = DesignMethod.Aqpa };
    private static readonly ChannelTrace Trace = new([[1, 2, 3]], [[3, 1, 2]]);

    [Fact]
    public void Settings_that_cannot_work_together_are_refused_by_name()
    {
        AssertRefused(Aqpa with { Index = IndexKind.Joint }, null, "aqpa", "--index joint");
        AssertRefused(Aqpa with { BitErrorRate = 0.01 }, null, "aqpa", "--bit-error-rate");
        AssertRefused(Aqpa with { Device = new() { PeakDbm = 10, StepDb = 1, RangeDb = 30 } }, null, "aqpa", "--step-db");
        AssertRefused(Aqpa, Trace, "aqpa", "--trace");
        AssertRefused(Plain with { Samples = 1000 }, null, "--samples", "gla");
        AssertRefused(Plain with { Method = DesignMethod.Gla, Samples = 1000 }, Trace, "--samples", "--trace");
        AssertRefused(Plain with { Device = new() { PeakDbm = 10, StepDb = 1 } }, null, "--step-db", "--range-db");
        AssertRefused(Plain with { Device = new() { RangeDb = 30 } }, null, "--range-db", "--peak-dbm");
        AssertRefused(Plain with { Device = new() { PeakDbm = 10, CanMute = false } }, null, "--no-mute", "--range-db");
        AssertRefused(Plain with { Device = new() { PeakDbm = 10, StepDb = 5, RangeDb = 3 } }, null, "--step-db", "--range-db");
        AssertRefused(Plain with { PrimaryFades = true }, null, "--primary-dbm");
        AssertRefused(
            Plain.WithBands(band => band with { PrimaryDbm = 0 }) with { PrimaryFades = true }, Trace, "primary", "--trace");
        AssertRefused(Plain with { TraceRows = 3 }, null, "--trace");
        AssertRefused(Of(10, "0 0", 2), Trace, "1 band", "--interference-dbm");
        AssertRefused(Of(10, "0", 2, g1: "rician:3"), Trace, "--g1", "--trace");
        AssertRefused(Plain.WithBands(band => band with { G0MeanDb = 3 }), Trace, "--g0-mean-db", "--trace");
        AssertRefused(Plain.WithBands(band => band with { G1MeanDb = -130 }), null, "SNR of -135 dB", "--noise-dbm");
        AssertRefused(Plain with { PowerDbm = double.NaN }, null, "--power-dbm");
    }

    [Fact]
    public void Real_gains_with_the_default_noise_are_warned_of()
    {
        DesignResult result = Of(10, "-80", 2).WithBands(band => band with { G0MeanDb = -90, G1MeanDb = -90 }).Result();

        Assert.Contains("--noise-dbm", Assert.Single(result.Warnings));
    }

    [Fact]
    public void Bands_designed_side_by_side_give_the_same_bytes_every_time()
    {
        DesignProblem problem = Of(3, string.Join(' ', Enumerable.Range(-12, 24)), 4);

        Assert.Single(Enumerable.Range(0, 5).Select(_ => problem.Designed().Id).Distinct());
    }

    [Fact]
    public void The_largest_per_band_problem_converges()
    {
        Codebook wide = Of(3, string.Join(' ', Enumerable.Range(0, 256).Select(band => (band % 30) - 15)), 4).Designed();
        Codebook deep = Of(10, FourBands, 10).Designed();

        Assert.InRange(wide.Predicted.CapacityNats / wide.FullCsiCapacityNats, 0.995, 1);
        Assert.InRange(deep.FullCsiCapacityNats - deep.Predicted.CapacityNats, 0, 2e-6);
    }

    [Fact]
    public void Progress_rises_to_one()
    {
        var reports = new List<double>();
        DesignProblem stepped = Of(10, FourBands, 3) with { Device = new() { PeakDbm = 20, StepDb = 2, RangeDb = 40 } };
        CodebookDesigner.Design(stepped, null, new Observer(reports.Add), TestContext.Current.CancellationToken);

        Assert.Equal(reports.Order(), reports);
        Assert.InRange(reports[0], 0, 0.5);
        Assert.Equal(1, reports[^1]);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(8)]
    public void Cancelling_stops_a_design_under_way(int bits)
    {
        using var stop = new CancellationTokenSource();

        Assert.ThrowsAny<OperationCanceledException>(() =>
            CodebookDesigner.Design(Of(0, FourBands, bits), null, new Observer(_ => stop.Cancel()), stop.Token));
    }

    [Theory]
    [InlineData(0.9999, 0, false)]
    [InlineData(1, 0.05, false)]
    [InlineData(0.5, 0, true)]
    public void A_codebook_over_its_limit_is_caught_whatever_it_claims(double muFactor, double bitErrorRate, bool onTrace)
    {
        double[] ramp = [.. Enumerable.Range(1, 99).Select(row => row / 50.0)];
        ChannelTrace trace = onTrace ? new ChannelTrace([ramp], [[.. ramp.Reverse()]]) : null;
        Codebook sound = Plain.Designed(trace);
        var normal = new NormalProblem(Plain with { BitErrorRate = bitErrorRate }, trace);
        var faulty = new Codebook(
            normal.Problem, [sound.Bands[0] with { Mu = sound.Bands[0].Mu * muFactor }], sound.Lambda, sound.Predicted, 1, 0);

        Assert.Contains("over the interference limit of band 0", Verdict(normal, faulty));
    }

    [Fact]
    public void A_level_that_the_device_lacks_is_caught()
    {
        var normal = new NormalProblem(Plain with { Device = new() { PeakDbm = 20, StepDb = 1, RangeDb = 40 } });

        Assert.Contains("cannot produce", Verdict(normal, Plain.Designed()));
    }

    private static string Verdict(NormalProblem normal, Codebook codebook) =>
        Assert.Throws<InvalidOperationException>(() =>
            LimitCheck.Verify(normal, codebook, TestContext.Current.CancellationToken)).Message;

    private static void AssertRefused(DesignProblem problem, ChannelTrace trace, params string[] words)
    {
        string message = Assert.Throws<BadInputException>(() => problem.Designed(trace)).Message;
        Assert.All(words, word => Assert.Contains(word, message));
    }

    private sealed class Observer(Action<double> report) : IProgress<double>
    {
        public void Report(double value) => report(value);
    }
}
