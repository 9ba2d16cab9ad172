using EdgeFeedback.Protocol;

namespace EdgeFeedback.Manager;

/// <summary>
/// Predicts each band's gain for the time when an index will be in force: r·gain + (1 − r)·mean, where r is the correlation
/// of the power gain over the delay. The mean is learnt, because the design's may be wrong.
/// </summary>
internal sealed class GainPredictor
{
    // The design's mean counts as this many blocks at the start, and the running mean then looks back about so far.
    private const int PriorBlocks = 20;
    private const int MemoryBlocks = 2000;

    private readonly double[] _correlation;
    private readonly double[] _means;
    private readonly double[] _predicted;
    private int _weightBlocks = PriorBlocks;

    /// <param name="bands">Each band's model and mean.</param>
    /// <param name="delay">How far ahead to predict.</param>
    public GainPredictor(IEnumerable<(Fading Model, double Mean)> bands, Delay delay)
    {
        // Of independent blocks, a late index meets its own for the part that is left.
        _correlation = [.. bands.Select(band => double.IsInfinity(delay.CyclesPerBlock)
            ? Math.Max(0, 1 - delay.Blocks)
            : PowerCorrelation(band.Model, BesselJ0(2 * Math.PI * delay.CyclesPerBlock * delay.Blocks)))];
        _means = [.. bands.Select(band => band.Mean)];
        _predicted = new double[_means.Length];
    }

    public ReadOnlySpan<double> Means => _means;

    /// <summary>Takes one block's gains. The result is valid until the next call.</summary>
    public ReadOnlySpan<double> Predict(ReadOnlySpan<double> gains)
    {
        _weightBlocks = Math.Min(_weightBlocks + 1, MemoryBlocks);
        double step = 1.0 / _weightBlocks;
        for (int band = 0; band < _means.Length; band++)
        {
            _means[band] += step * (gains[band] - _means[band]);
            _predicted[band] = (_correlation[band] * gains[band]) + ((1 - _correlation[band]) * _means[band]);
        }

        return _predicted;
    }

    /// <summary>J0(x) is the mean of cos(x·sin θ), for which the midpoint rule is exact once it has more points than x.</summary>
    internal static double BesselJ0(double x)
    {
        const int Points = 256;
        return x > Points ? 0 : Enumerable.Range(0, Points).Average(at => Math.Cos(x * Math.Sin(Math.PI * (at + 0.5) / Points)));
    }

    private static double PowerCorrelation(Fading model, double rho)
    {
        double logVariance = Math.Pow(model.Shape * Math.Log(10) / 10, 2);
        double correlation = model.Kind switch
        {
            FadingKind.Rician => ((rho * rho) + (2 * model.Shape * rho)) / (1 + (2 * model.Shape)),
            FadingKind.LogNormal => (Math.Exp(logVariance * rho) - 1) / (Math.Exp(logVariance) - 1),
            _ => rho * rho,
        };

        // A negative correlation could predict a negative gain.
        return Math.Clamp(correlation, 0, 1);
    }

    /// <param name="Blocks">The delay.</param>
    /// <param name="CyclesPerBlock">
    /// The Doppler frequency times the block length: 0 for a still channel, infinite for independent blocks.
    /// </param>
    public readonly record struct Delay(double Blocks, double CyclesPerBlock);
}
