namespace EdgeFeedback.Designer;

/// <summary>The distribution of a power gain: a shape, stretched by a scale. Immutable, so threads may share it.</summary>
internal sealed class GainDistribution(GainShape shape, double scale)
{
    public GainShape Shape => shape;

    public double Scale => scale;

    public double LogScale { get; } = Math.Log(scale);

    /// <summary>The span of ln(gain) over which the density changes markedly, and at most 1.</summary>
    public double Width => shape.Width;

    /// <summary>The gain below which the probability is taken as 0.</summary>
    public double Lowest { get; } = scale * Math.Exp(shape.Cdf.Start);

    /// <summary>The gain above which the probability is taken as 0.</summary>
    public double Highest { get; } = scale * Math.Exp(shape.Cdf.End);

    public double Mean => scale * shape.PartialMean.Values[^1];

    /// <summary>P(gain ≤ x).</summary>
    public double Cdf(double x) => shape.Cdf.At(Math.Log(x) - LogScale);

    public double Density(double x) => x > Lowest && x < Highest ? Math.Exp(shape.LogDensity.At(Math.Log(x) - LogScale)) / x : 0;

    public double Quantile(double probability) => scale * Math.Exp(shape.Cdf.Inverse(probability));

    public double Sample(Random random) => Quantile(random.NextDouble());

    /// <summary>
    /// A trapezoid rule in ln(gain), in ascending order, with weights that sum to 1. With a step of 0.4·<see cref="Width"/>
    /// the mean of a smooth function is good to about 1e-9.
    /// </summary>
    /// <param name="logStep">The spacing of the nodes.</param>
    /// <param name="lowerTail">The probability that may be left out below the first node.</param>
    public (double[] Gains, double[] Weights) Nodes(double logStep, double lowerTail = 1e-12)
    {
        double first = shape.Cdf.Inverse(lowerTail);
        int count = (int)((shape.Cdf.End - first) / logStep) + 1;
        double[] gains = new double[count];
        double[] weights = new double[count];
        double total = 0;
        for (int node = 0; node < count; node++)
        {
            double u = first + (node * logStep);
            gains[node] = scale * Math.Exp(u);
            weights[node] = Math.Exp(shape.LogDensity.At(u));
            total += weights[node];
        }

        foreach (ref double weight in weights.AsSpan())
        {
            weight /= total;
        }

        return (gains, weights);
    }
}
