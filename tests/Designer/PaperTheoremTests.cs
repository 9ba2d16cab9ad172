using EdgeFeedback.Protocol;
using MathNet.Numerics;
using static EdgeFeedback.Designer.Tests.Problems;

namespace EdgeFeedback.Designer.Tests;

public class PaperTheoremTests
{
    [Fact]
    public void Theorem_1_with_only_power_binding_is_water_filling()
    {
        FullCsi optimum = FullCsiOf(Of(-5, "0 3", 1));
        double cutOff = optimum.Lambda / Decibels.ToLinear(-5);
        double integral = SpecialFunctions.ExponentialIntegral(cutOff, 1);

        Assert.Equal([0, 0], optimum.Mu);
        Assert.Equal(Decibels.ToLinear(-5), (Math.Exp(-cutOff) / cutOff) - integral, 1e-5);
        Assert.Equal(integral, optimum.CapacityNats, 1e-5);
    }

    [Fact]
    public void Theorem_1_with_only_interference_binding_has_no_price_of_power()
    {
        // Nakagami g0 keeps the mean power finite, so a high enough power limit is slack.
        FullCsi optimum = FullCsiOf(Of(20, "-5 0", 1, g0: "nakagami:3"));

        Assert.Equal(0, optimum.Lambda);
        Assert.All(optimum.Mu, mu => Assert.True(mu > 0));
        Assert.Equal(optimum.CapacityNats, FullCsiOf(Of(30, "-5 0", 1, g0: "nakagami:3")).CapacityNats, 1e-8);
    }

    [Fact]
    public void Theorem_1_prices_only_the_bands_whose_limit_binds()
    {
        FullCsi optimum = FullCsiOf(Of(0, FourBands, 1));

        Assert.True(optimum.Lambda > 0);
        Assert.Equal([true, true, true, false], optimum.Mu.Select(mu => mu > 0));
    }

    [Fact]
    public void Theorem_1_under_Rayleigh_g0_always_prices_power()
    {
        Assert.Equal(7.6e-6, FullCsiOf(Of(10, "-5", 1)).Lambda / 10, 0.05e-6);

        // As the power limit grows, g1/g0 alone decides: C = ln(1 + 1/μ), where 1/μ − C is the interference limit.
        double capacity = FullCsiOf(Of(40, "-5", 1)).CapacityNats;
        Assert.Equal(Decibels.ToLinear(-5), Math.Exp(capacity) - 1 - capacity, 1e-8);
    }

    [Theory]
    [InlineData(5, "0")]
    [InlineData(10, "-5")]
    public void Lemma_1_gives_the_rising_convex_boundary_where_the_selector_changes_index(double powerDb, string interferenceDb)
    {
        Codebook codebook = Of(powerDb, interferenceDb, 2).Designed();
        var selector = new Selector(codebook);
        (double lambda, double mu) = (codebook.Lambda, codebook.Bands[0].Mu);
        for (int upper = 1; upper < 4; upper++)
        {
            (double low, double high) = (codebook.Bands[0].LevelsMw[upper - 1], codebook.Bands[0].LevelsMw[upper]);
            double asymptote = ((Math.Log(high / low) / (high - low)) - lambda) / mu;
            double[] g0 = [.. Enumerable.Range(1, 19).Select(step => Math.Min(asymptote, 5) * step / 20)];
            double[] g1 = [.. g0.Select(gain => Oracle.Boundary(low, high, lambda + (mu * gain)))];
            double[] rises = [.. g1.Zip(g1.Skip(1), (left, right) => right - left)];

            Assert.All(g0, (gain, at) =>
                Assert.Equal((upper - 1, upper), (Index(gain, g1[at] * 0.999999), Index(gain, g1[at] * 1.000001))));
            Assert.True(rises[0] > 0);
            Assert.Equal(rises.Order(), rises);
            if (low > 0)
            {
                Assert.Equal((upper, upper - 1), (Index(asymptote * 0.999, 1e12), Index(asymptote * 1.001, 1e12)));
            }
        }

        int Index(double g0, double g1)
        {
            int[] index = [0];
            selector.Select([g0], [g1], index);
            return index[0];
        }
    }

    [Theory]
    [InlineData(0.1, 0.1)]
    [InlineData(1, 0)]
    [InlineData(0, 0.3)]
    [InlineData(0.02, 0)]
    public void Theorem_3_levels_are_distinct_and_positive_with_boundaries_above_the_price(double lambda, double mu)
    {
        for (int bits = 1; bits <= 5; bits++)
        {
            double[] levels = OptimalDesigner.LevelsAt(bits, lambda, mu);

            Assert.Equal(1 << bits, levels.Length);
            Assert.True(levels[0] >= 0);
            Assert.All(levels.Zip(levels.Skip(1)), pair =>
            {
                Assert.True(pair.Second > pair.First);
                double price = lambda + (mu * 0.1 / levels[^1]);
                Assert.True(Oracle.Boundary(pair.First, pair.Second, price) > price);
            });
        }
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(0, 1)]
    [InlineData(0.4, 0.7)]
    public void Theorem_3_the_lowest_level_is_zero_when_the_prices_add_up_to_one(double lambda, double mu) =>
        Assert.All([1, 2, 3], bits => Assert.Equal(0, OptimalDesigner.LevelsAt(bits, lambda, mu)[0]));

    [Fact]
    public void Theorem_3_with_more_bits_the_lowest_level_reaches_zero_and_the_next_follows_it()
    {
        double[][] levels = [.. Enumerable.Range(1, 8).Select(bits => OptimalDesigner.LevelsAt(bits, 0.02, 0.1))];

        Assert.True(levels[0][0] > 0);
        Assert.All(levels[3..], ladder => Assert.Equal(0, ladder[0]));
        Assert.All(levels[3..].Zip(levels[4..]), pair => Assert.True(pair.Second[1] < 0.6 * pair.First[1]));
        Assert.Equal(1, Oracle.Boundary(0, levels[^1][1], 0.12) / 0.12, 0.01);
    }

    private static FullCsi FullCsiOf(DesignProblem problem) =>
        new NormalProblem(problem).FullCsi(TestContext.Current.CancellationToken);
}
