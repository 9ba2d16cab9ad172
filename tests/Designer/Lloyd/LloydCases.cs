using EdgeFeedback.Protocol;
using MathNet.Numerics.Distributions;

namespace EdgeFeedback.Designer.Tests;

/// <summary>Problems for the Lloyd designs, and checks of them that share no code with the designer.</summary>
internal static class LloydCases
{
    public static DesignProblem FourBands(int bits) => Bands(bits, -10, -5, 0, 5);

    public static DesignProblem Bands(int bits, params double[] interferenceDbm) => new()
    {
        PowerDbm = 10,
        Bands = [.. interferenceDbm.Select(dbm => new BandProblem { InterferenceDbm = dbm, Bits = bits })],
    };

    public static DesignProblem WithEachBand(this DesignProblem problem, Func<BandProblem, BandProblem> change) =>
        problem with { Bands = [.. problem.Bands.Select(change)] };

    public static Codebook Design(DesignProblem problem, ChannelTrace trace = null) =>
        CodebookDesigner.Design(problem, trace, null, TestContext.Current.CancellationToken).Codebook;

    /// <summary>Whole dB, as a radio reports them, with g1 following g0 in part.</summary>
    public static ChannelTrace RssiTrace(int rows, int bands)
    {
        var random = new Random(7);
        double[][] g0 = new double[bands][], g1 = new double[bands][];
        for (int band = 0; band < bands; band++)
        {
            double[] shared = [.. Enumerable.Range(0, rows).Select(_ => Normal.Sample(random, 0, 3))];
            g0[band] = Array.ConvertAll(shared, Reading);
            g1[band] = Array.ConvertAll(shared, Reading);
        }

        return new ChannelTrace(g0, g1);

        double Reading(double db) => Math.Pow(10, Math.Round(Normal.Sample(random, db, 3)) / 10);
    }

    /// <summary>Runs the whole loop, bit errors included, and expects the predicted figures to within sampling error.</summary>
    public static void AssertAgreesWithSimulation(Codebook codebook, int blocks)
    {
        DesignProblem problem = codebook.Problem;
        int bands = problem.Bands.Length;
        var random = new Random(11);
        var selector = new Selector(codebook);
        double[] g0 = new double[bands], g1 = new double[bands], primaryMw = new double[bands];
        int[] indices = new int[codebook.IndexBits.Length];
        float[] powerMw = new float[bands];
        double[] predicted = [.. codebook.Predicted.InterferenceMw, codebook.Predicted.PowerMw, codebook.Predicted.CapacityNats];
        double[] sums = new double[bands + 2], squares = new double[bands + 2];
        for (int block = 0; block < blocks; block++)
        {
            for (int band = 0; band < bands; band++)
            {
                BandProblem given = problem.Bands[band];
                (g0[band], g1[band]) = (given.G0Mean * Draw(given.G0, random), given.G1Mean * Draw(given.G1, random));
                primaryMw[band] = given.PrimaryMw * (problem.PrimaryFades ? Draw(Fading.Rayleigh, random) : 1);
            }

            selector.Select(g0, g1, indices, primaryMw);
            for (int at = 0; at < indices.Length && problem.BitErrorRate > 0; at++)
            {
                for (int bit = 0; bit < codebook.IndexBits[at]; bit++)
                {
                    indices[at] ^= random.NextDouble() < problem.BitErrorRate ? 1 << bit : 0;
                }
            }

            codebook.Lookup(indices, powerMw);
            double rate = 0;
            for (int band = 0; band < bands; band++)
            {
                Add(band, g0[band] * powerMw[band]);
                rate += Math.Log(1 + (g1[band] * powerMw[band] / (problem.Bands[band].NoiseMw + primaryMw[band])));
            }

            Add(bands, powerMw.Average());
            Add(bands + 1, rate / bands);
        }

        // A joint design's own figures come from samples too.
        double designError = problem.Index == IndexKind.Joint ? 0.003 : 1e-6;
        for (int at = 0; at < sums.Length; at++)
        {
            double mean = sums[at] / blocks, error = Math.Sqrt(Math.Max(0, (squares[at] / blocks) - (mean * mean)) / blocks);
            Assert.Equal(predicted[at], mean, (4.5 * error) + (designError * mean));
        }

        void Add(int at, double value) => (sums[at], squares[at]) = (sums[at] + value, squares[at] + (value * value));
    }

    public static void AssertHoldsLimits(DesignProblem problem, Performance figures)
    {
        Assert.InRange(figures.PowerMw, 0, problem.PowerLimitMw * (1 + 1e-6));
        Assert.All(problem.Bands, (band, at) =>
            Assert.InRange(figures.InterferenceMw[at], 0, band.InterferenceLimitMw * (1 + 1e-6)));
    }

    private static double Draw(Fading fading, Random random)
    {
        double shape = fading.Shape, sigma = shape * Math.Log(10) / 10, scatter = Math.Sqrt(0.5 / (shape + 1));
        return fading.Kind switch
        {
            FadingKind.Rician => Math.Pow(Normal.Sample(random, Math.Sqrt(shape / (shape + 1)), scatter), 2)
                + Math.Pow(Normal.Sample(random, 0, scatter), 2),
            FadingKind.Nakagami => Gamma.Sample(random, shape, shape),
            FadingKind.LogNormal => LogNormal.Sample(random, -sigma * sigma / 2, sigma),
            _ => Exponential.Sample(random, 1),
        };
    }
}
