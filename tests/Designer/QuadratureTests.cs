using EdgeFeedback.Protocol;
using MathNet.Numerics.Statistics;
using static EdgeFeedback.Designer.Tests.Problems;

namespace EdgeFeedback.Designer.Tests;

/// <summary>The predicted figures must be true of the stored codebook, up to the edges of every family's range.</summary>
public class QuadratureTests
{
    [Theory]
    [InlineData("rayleigh")]
    [InlineData("rician:0")]
    [InlineData("rician:4")]
    [InlineData("rician:100")]
    [InlineData("nakagami:0.5")]
    [InlineData("nakagami:50")]
    [InlineData("lognormal:0.5")]
    [InlineData("lognormal:16")]
    public void Tables_match_the_closed_forms(string model)
    {
        Fading fading = Fading.Parse(model);
        var gain = new GainDistribution(GainShape.Of(fading), 3);

        Assert.Equal(3, gain.Mean, 1e-8);
        Assert.All([1e-5, 0.01, 0.3, 0.5, 0.9, 0.9999], probability =>
        {
            double x = gain.Quantile(probability);
            Assert.Equal(1, (1 - Oracle.Survival(fading, x / 3)) / probability, 1e-6);
            Assert.Equal(1, gain.Cdf(x) / probability, 1e-6);
            Assert.Equal(1, 3 * gain.Density(x) / Oracle.Density(fading, x / 3), 1e-7);
        });
    }

    [Theory]
    [InlineData(10, "-5", 3, "rayleigh", "rayleigh", null)]
    [InlineData(10, "-10 -5 0 20", 4, "rayleigh", "rayleigh", null)]
    [InlineData(5, "4.999", 2, "rayleigh", "rayleigh", null)]
    [InlineData(40, "-30", 5, "rayleigh", "rayleigh", null)]
    [InlineData(-30, "40", 3, "rayleigh", "rayleigh", null)]
    [InlineData(40, "35", 4, "rayleigh", "rayleigh", null)]
    [InlineData(-80, "-90", 2, "rayleigh", "rayleigh", null)]
    [InlineData(130, "120", 2, "rayleigh", "rayleigh", null)]
    [InlineData(40, "-30", 3, "nakagami:0.5", "nakagami:50", null)]
    [InlineData(-25, "-30", 3, "nakagami:50", "nakagami:0.5", null)]
    [InlineData(40, "-30", 3, "lognormal:0.5", "lognormal:0.5", null)]
    [InlineData(30, "-30", 3, "lognormal:16", "lognormal:16", null)]
    [InlineData(40, "30", 3, "lognormal:16", "lognormal:0.5", null)]
    [InlineData(0, "-1", 3, "lognormal:0.5", "lognormal:16", null)]
    [InlineData(10, "0", 2, "rician:100", "rician:10", null)]
    [InlineData(10, "0", 3, "rayleigh", "rayleigh", -20.0)]
    [InlineData(10, "0", 3, "nakagami:2", "rayleigh", 5.0)]
    [InlineData(40, "30", 3, "rayleigh", "rayleigh", 60.0)]
    public void Predictions_match_a_slow_integral_in_the_other_order(
        double powerDb, string interferenceDb, int bits, string g0, string g1, double? fadedPrimaryDb)
    {
        Codebook codebook = WithFadedPrimary(Of(powerDb, interferenceDb, bits, g0, g1), fadedPrimaryDb).Designed();
        (double PowerMw, double InterferenceMw)[] bands =
            [.. codebook.Bands.Select((_, band) => Oracle.Integrate(codebook, band))];

        Assert.Equal(1, bands.Average(band => band.PowerMw) / codebook.Predicted.PowerMw, 2e-7);
        Assert.All(bands, (band, at) => Assert.Equal(1, band.InterferenceMw / codebook.Predicted.InterferenceMw[at], 2e-7));
    }

    [Theory]
    [InlineData(5, "0", "rayleigh", "rayleigh", null)]
    [InlineData(-5, "0", "rician:10", "nakagami:0.5", null)]
    [InlineData(30, "20", "lognormal:8", "rician:100", null)]
    [InlineData(10, "0", "nakagami:4", "rician:4", 5.0)]
    [InlineData(20, "15", "rayleigh", "lognormal:0.5", 20.0)]
    public void Predictions_match_random_draws_through_the_selector(
        double powerDb, string interferenceDb, string g0, string g1, double? fadedPrimaryDb)
    {
        const int Blocks = 400_000;
        DesignProblem problem =
            Of(powerDb, interferenceDb, 3, g0, g1).WithBands(band => band with { G0MeanDb = -2, G1MeanDb = 4, NoiseDbm = 1 });
        Codebook codebook = WithFadedPrimary(problem, fadedPrimaryDb).Designed();
        (double[] rate, double[] powerMw, double[] interferenceMw) = Oracle.Draw(codebook, Blocks);

        AssertMean(codebook.Predicted.CapacityNats, rate);
        AssertMean(codebook.Predicted.PowerMw, powerMw);
        AssertMean(codebook.Predicted.InterferenceMw[0], interferenceMw);

        static void AssertMean(double expected, double[] draws) =>
            Assert.Equal(expected, draws.Mean(), 4 * draws.StandardDeviation() / Math.Sqrt(Blocks));
    }

    [Fact]
    public void The_vector_logarithm_and_exponential_match_the_platform()
    {
        double[] values = [.. Enumerable.Range(-512, 1024).Select(step => Math.Exp(step * Math.Abs(step) / 400.0))];
        double[] logs = [.. values];
        Elementary.Log(logs);

        Assert.All(values, (value, at) => Assert.Equal(Math.Log(value), logs[at], 1e-15 * Math.Abs(logs[at])));
        Assert.All(logs, log =>
            Assert.Equal(1, Elementary.Exp(new System.Numerics.Vector<double>(log))[0] / Math.Exp(log), 1e-12));
    }

    private static DesignProblem WithFadedPrimary(DesignProblem problem, double? dbm) =>
        (problem with { PrimaryFades = dbm is not null }).WithBands(band => band with { PrimaryDbm = dbm });
}
