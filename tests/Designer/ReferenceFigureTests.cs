using EdgeFeedback.Protocol;
using static EdgeFeedback.Designer.Tests.Problems;

namespace EdgeFeedback.Designer.Tests;

/// <summary>Figures from the paper, and from a quadrature written apart from this project.</summary>
public class ReferenceFigureTests
{
    private const double ReferenceNats = 1e-6;

    [Theory]
    [InlineData("rayleigh", "rayleigh", 10, "-5", 1, 0.553076, 0.702428)]
    [InlineData("rayleigh", "rayleigh", 10, "-5", 2, 0.659215, 0.702428)]
    [InlineData("rayleigh", "rayleigh", 10, "-5", 3, 0.690505, 0.702428)]
    [InlineData("rayleigh", "rayleigh", 10, "-5", 4, 0.699274, 0.702428)]
    [InlineData("rayleigh", "rayleigh", 10, "-5", 6, 0.702227, 0.702428)]
    [InlineData("rayleigh", "rayleigh", 10, "0", 1, 0.920070, 1.143942)]
    [InlineData("rayleigh", "rayleigh", 10, "0", 2, 1.080905, 1.143942)]
    [InlineData("rayleigh", "rayleigh", 10, "0", 3, 1.128345, 1.143942)]
    [InlineData("rayleigh", "rayleigh", 10, "0", 4, 1.140328, 1.143942)]
    [InlineData("rayleigh", "rayleigh", 0, "-5", 1, 0.542054, 0.597138)]
    [InlineData("rayleigh", "rayleigh", 0, "-5", 2, 0.588391, 0.597138)]
    [InlineData("rayleigh", "rayleigh", 0, "-5", 3, 0.595258, 0.597138)]
    [InlineData("rayleigh", "rayleigh", 0, "-5", 4, 0.596695, 0.597138)]
    [InlineData("rayleigh", "rayleigh", -5, "0", 1, 0.353409, 0.359991)]
    [InlineData("rayleigh", "rayleigh", -5, "0", 2, 0.358758, 0.359991)]
    [InlineData("rayleigh", "rayleigh", -5, "0", 3, 0.359713, 0.359991)]
    [InlineData("rayleigh", "rayleigh", 10, FourBands, 1, 0.829072, 1.009943)]
    [InlineData("rayleigh", "rayleigh", 10, FourBands, 2, 0.955510, 1.009943)]
    [InlineData("rayleigh", "rayleigh", 10, FourBands, 3, 0.996463, 1.009943)]
    [InlineData("rayleigh", "rayleigh", 10, FourBands, 4, 1.006804, 1.009943)]
    [InlineData("rayleigh", "rayleigh", 15, FourBands, 2, 0.955510, 1.011841)]
    [InlineData("rayleigh", "rayleigh", 15, FourBands, 3, 0.996466, 1.011841)]
    [InlineData("rayleigh", "rayleigh", 15, FourBands, 4, 1.007781, 1.011841)]
    [InlineData("rayleigh", "rayleigh", 0, FourBands, 2, 0.646043, 0.649365)]
    [InlineData("rayleigh", "rayleigh", 0, FourBands, 3, 0.648626, 0.649365)]
    [InlineData("nakagami:2", "nakagami:2", 5, "0", 1, 0.817473, 0.929979)]
    [InlineData("nakagami:2", "nakagami:2", 5, "0", 3, 0.922377, 0.929979)]
    [InlineData("rayleigh", "rician:4", 5, "-3", 1, 0.713153, 0.870141)]
    [InlineData("rayleigh", "rician:4", 5, "-3", 3, 0.863424, 0.870141)]
    [InlineData("lognormal:6", "lognormal:6", 5, "-5", 1, 0.639693, 0.759739)]
    [InlineData("lognormal:6", "lognormal:6", 5, "-5", 3, 0.754078, 0.759739)]
    public void Capacities_match_the_reference(
        string g0, string g1, double powerDb, string interferenceDb, int bits, double capacityNats, double fullCsiNats)
    {
        DesignProblem problem = Of(powerDb, interferenceDb, bits, g0, g1);
        Codebook codebook = problem.Designed();

        Assert.Equal(capacityNats, codebook.Predicted.CapacityNats, ReferenceNats);
        Assert.Equal(fullCsiNats, codebook.FullCsiCapacityNats, ReferenceNats);
        Assert.Equal(fullCsiNats, CodebookDesigner.FullCsiCapacityNats(problem), ReferenceNats);
        AssertWithinLimits(problem, codebook.Predicted);
    }

    [Fact]
    public void Two_bit_levels_and_prices_match_the_reference()
    {
        Codebook codebook = Of(10, "-5", 2).Designed();

        Assert.All(codebook.Bands[0].LevelsMw.Zip([0, 1.1178, 5.4305, 34.392]), pair =>
            Assert.Equal(pair.Second, pair.First, 2e-4 * pair.Second));
        Assert.Equal(0, codebook.Lambda);
        Assert.Equal(0.92833, codebook.Bands[0].Mu, 2e-5);
    }

    [Fact]
    public void The_lowest_level_need_not_be_zero()
    {
        Codebook codebook = Of(10, "0", 1).Designed();

        Assert.Equal(0.1806, codebook.Bands[0].LevelsMw[0], 2e-4);
        Assert.Equal(6.891, codebook.Bands[0].LevelsMw[1], 2e-3);
    }

    [Theory]
    [InlineData(2, 0.0838)]
    [InlineData(3, 0.0312)]
    [InlineData(4, 0.0142)]
    public void Aqpa_loses_less_than_in_the_paper(int bits, double papersLoss)
    {
        DesignProblem problem = Of(15, FourBands, bits);
        Codebook aqpa = (problem with { Method = DesignMethod.Aqpa }).Designed();

        Assert.InRange(1 - (aqpa.Predicted.CapacityNats / problem.Capacity()), -1e-6, papersLoss / 100);
        AssertWithinLimits(problem, aqpa.Predicted);
    }

    [Fact]
    public void Aqpa_keeps_a_zero_level_where_the_optimum_has_none()
    {
        Codebook aqpa = (Of(10, "0", 1) with { Method = DesignMethod.Aqpa }).Designed();

        Assert.Equal(0, aqpa.Bands[0].LevelsMw[0]);
        Assert.InRange(aqpa.Predicted.CapacityNats, 0.91, 0.919);
    }

    [Theory]
    [InlineData(DesignMethod.Optimal)]
    [InlineData(DesignMethod.Aqpa)]
    public void Real_units_give_the_same_capacity(DesignMethod method)
    {
        // With noise at -100 dBm and gains of -90 dB, powers move by -10 dB and interference by -100 dB.
        DesignProblem paper = Of(10, FourBands, 3) with { Method = method };
        DesignProblem real = (paper with { PowerDbm = 0 })
            .WithBands(band =>
                band with { InterferenceDbm = band.InterferenceDbm - 100, NoiseDbm = -100, G0MeanDb = -90, G1MeanDb = -90 });
        (Codebook expected, Codebook actual) = (paper.Designed(), real.Designed());

        Assert.Equal(expected.Predicted.CapacityNats, actual.Predicted.CapacityNats, 1e-6);
        Assert.Equal(expected.FullCsiCapacityNats, actual.FullCsiCapacityNats, 1e-8);
        Assert.Equal(1, actual.Bands[1].LevelsMw[4] * 10 / expected.Bands[1].LevelsMw[4], 1e-4);
        Assert.Equal(1, actual.Bands[1].Mu / 1e10 / expected.Bands[1].Mu, 1e-4);
        AssertWithinLimits(real, actual.Predicted);
    }

    [Fact]
    public void Each_band_gets_its_own_bits()
    {
        int[] bits = [2, 3, 3, 4];
        DesignProblem even = Of(10, FourBands, 2);
        Codebook codebook =
            (even with { Bands = [.. even.Bands.Zip(bits, (band, width) => band with { Bits = width })] }).Designed();

        Assert.Equal([4, 8, 8, 16], codebook.Bands.Select(band => band.LevelsMw.Distinct().Count()));
        Assert.InRange(codebook.Predicted.CapacityNats, 0.955510 + 0.02, 1.006804);
    }

    [Fact]
    public void A_constant_primary_transmitter_adds_to_the_noise()
    {
        double withPrimary = Of(10, "0", 3).WithBands(band => band with { PrimaryDbm = 0 }).Capacity();

        Assert.Equal(
            Of(10, "0", 3).WithBands(band => band with { NoiseDbm = Decibels.FromLinear(2) }).Capacity(), withPrimary, 1e-6);
    }

    [Fact]
    public void Constant_power_fills_the_bands_that_have_room()
    {
        // Band 0 stops at its interference limit of 0.1, which leaves 1.9 for band 1. E ln(1 + g·p) = e^(1/p)·E1(1/p).
        double expected = (Rate(0.1) + Rate(1.9)) / 2;

        Assert.Equal(expected, Of(0, "-10 20", 1).Designed().ConstantPowerCapacityNats, 1e-6);

        static double Rate(double p) => Math.Exp(1 / p) * MathNet.Numerics.SpecialFunctions.ExponentialIntegral(1 / p, 1);
    }
}
