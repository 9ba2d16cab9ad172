using EdgeFeedback.Protocol;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace EdgeFeedback.Designer.Tests;

/// <summary>Measures a clean per-band codebook by means that share no code with the designer.</summary>
internal static class Oracle
{
    /// <summary>
    /// Each band's mean power and interference. The designer integrates over g1 with tables of g0; this integrates over g0,
    /// on a far finer grid, with closed forms for g1. A faded primary transmitter needs a Rayleigh g1.
    /// </summary>
    public static (double PowerMw, double InterferenceMw) Integrate(Codebook codebook, int band)
    {
        const double Step = 0.04;
        BandProblem given = codebook.Problem.Bands[band];
        double[] levels = [.. codebook.Bands[band].LevelsMw.Distinct().Order().Select(mw => (double)mw)];
        double mu = codebook.Bands[band].Mu * given.G0Mean;
        double fadedToNoise = codebook.Problem.PrimaryFades ? given.PrimaryMw / given.NoiseMw : 0;
        double meanSnr = given.G1Mean / (given.NoiseMw + (codebook.Problem.PrimaryFades ? 0 : given.PrimaryMw));
        double power = levels[0], interference = levels[0];
        foreach ((double low, double high) in levels.Zip(levels.Skip(1)))
        {
            // The boundary runs off to infinity at this g0, so the nodes crowd towards it as well as towards 0.
            double asymptote = Math.Min(1e12, ((Math.Log(high / low) / (high - low)) - codebook.Lambda) / mu);
            for (double t = -80; t < 25 && asymptote > 0; t += Step)
            {
                double g0 = asymptote / (1 + Math.Exp(-t));
                double weight = Step * g0 / (1 + Math.Exp(t)) * Density(given.G0, g0);
                double g1 = Boundary(low, high, codebook.Lambda + (mu * g0)) / meanSnr;
                double wins = weight > 1e-30 && g1 is >= 0 and < 1e15 ? Survival(given.G1, g1) / (1 + (fadedToNoise * g1)) : 0;
                power += (high - low) * weight * wins;
                interference += (high - low) * weight * wins * g0;
            }
        }

        return (power, interference * given.G0Mean);
    }

    /// <summary>The paper's Lemma 1: the g1 above which the higher of two levels wins, where price is λ + μ·g0.</summary>
    public static double Boundary(double low, double high, double price)
    {
        double grown = Math.Exp(price * (high - low)) - 1;
        return grown / (high - low - (low * grown));
    }

    /// <summary>
    /// The rate, power and interference of band 0 in each of many blocks, drawn here and chosen by the real selector.
    /// </summary>
    public static (double[] Rate, double[] PowerMw, double[] InterferenceMw) Draw(Codebook codebook, int blocks)
    {
        BandProblem given = Assert.Single(codebook.Problem.Bands);
        var selector = new Selector(codebook);
        var random = new Random(7);
        int[] index = [0];
        (double[] rate, double[] power, double[] interference) = (new double[blocks], new double[blocks], new double[blocks]);
        for (int block = 0; block < blocks; block++)
        {
            double g0 = given.G0Mean * Sample(given.G0, random);
            double g1 = given.G1Mean * Sample(given.G1, random);
            double primaryMw = given.PrimaryMw * (codebook.Problem.PrimaryFades ? Exponential.Sample(random, 1) : 1);
            selector.Select([g0], [g1], index, [primaryMw]);
            power[block] = codebook.Bands[0].LevelsMw[index[0]];
            rate[block] = Math.Log(1 + (g1 * power[block] / (given.NoiseMw + primaryMw)));
            interference[block] = g0 * power[block];
        }

        return (rate, power, interference);
    }

    /// <summary>The figures of a codebook on a trace's rows, chosen by the real selector.</summary>
    public static Performance Replay(Codebook codebook, ChannelTrace trace)
    {
        var selector = new Selector(codebook);
        int[] indices = new int[trace.Bands];
        double rate = 0, power = 0;
        double[] interference = new double[trace.Bands];
        for (int row = 0; row < trace.Rows; row++)
        {
            double[] g0 = [.. indices.Select((_, band) => trace.G0(band)[row])];
            double[] g1 = [.. indices.Select((_, band) => trace.G1(band)[row])];
            selector.Select(g0, g1, indices);
            for (int band = 0; band < trace.Bands; band++)
            {
                double mw = codebook.Bands[band].LevelsMw[indices[band]];
                rate += Math.Log(1 + (g1[band] * mw / codebook.Problem.Bands[band].NoiseMw));
                power += mw;
                interference[band] += g0[band] * mw / trace.Rows;
            }
        }

        return new Performance(rate / trace.Rows / trace.Bands, power / trace.Rows / trace.Bands, [.. interference]);
    }

    public static double Sample(Fading fading, Random random)
    {
        double k = fading.Shape;
        return fading.Kind switch
        {
            FadingKind.Rician => (Squared(Math.Sqrt(2 * k)) + Squared(0)) / (2 * (k + 1)),
            FadingKind.Nakagami => Gamma.Sample(random, k, k),
            FadingKind.LogNormal => LogNormal.Sample(random, -Sigma(fading) * Sigma(fading) / 2, Sigma(fading)),
            _ => Exponential.Sample(random, 1),
        };

        double Squared(double mean) => Math.Pow(Normal.Sample(random, mean, 1), 2);
    }

    public static double Density(Fading fading, double x) => fading.Kind switch
    {
        FadingKind.Rician => RicianMixture(fading.Shape, x, (shape, rate) => Math.Exp(Gamma.PDFLn(shape, rate, x))),
        FadingKind.Nakagami => Math.Exp(Gamma.PDFLn(fading.Shape, fading.Shape, x)),
        FadingKind.LogNormal => LogNormal.PDF(-Sigma(fading) * Sigma(fading) / 2, Sigma(fading), x),
        _ => Math.Exp(-x),
    };

    public static double Survival(Fading fading, double x) => fading.Kind switch
    {
        FadingKind.Rician =>
            RicianMixture(fading.Shape, x, (shape, rate) => SpecialFunctions.GammaUpperRegularized(shape, rate * x)),
        FadingKind.Nakagami => SpecialFunctions.GammaUpperRegularized(fading.Shape, fading.Shape * x),
        FadingKind.LogNormal => SpecialFunctions.Erfc(((Math.Log(x) / Sigma(fading)) + (Sigma(fading) / 2)) / Math.Sqrt(2)) / 2,
        _ => Math.Exp(-x),
    };

    private static double Sigma(Fading fading) => fading.Shape * Math.Log(10) / 10;

    /// <summary>A Rician gain is a gamma one whose shape is 1 plus a Poisson number.</summary>
    private static double RicianMixture(double k, double x, Func<double, double, double> ofGamma)
    {
        double sum = 0, weight = Math.Exp(-k);
        for (int n = 0; n < (2 * k) + 40 && x < 100; n++, weight *= k / n)
        {
            sum += weight * ofGamma(n + 1, k + 1);
        }

        return sum;
    }
}
