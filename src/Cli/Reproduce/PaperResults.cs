using System.Diagnostics;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>Every capacity that the paper's figures and numbers need, each computed once.</summary>
internal sealed class PaperResults
{
    private readonly Dictionary<(PaperCurve Curve, double PowerDb), (double Nats, TimeSpan Time)> _points = [];

    private PaperResults()
    {
    }

    /// <summary>How many times faster AQPA designed four bands of 4 bits than GLA did, over all powers.</summary>
    public double AqpaSpeedup => SecondsFor(DesignMethod.Gla) / SecondsFor(DesignMethod.Aqpa);

    /// <param name="figures">The figures wanted.</param>
    /// <param name="numbers">The quoted numbers wanted.</param>
    /// <param name="capacityNats">Computes one point.</param>
    /// <param name="progress">Is told the part done.</param>
    public static PaperResults Compute(
        PaperFigure[] figures, PaperNumber[] numbers, Func<PaperCurve, double, double> capacityNats, IProgress<double> progress)
    {
        // Power by power, so that quick and slow designs alternate and the progress bar moves evenly.
        (PaperCurve Curve, double PowerDb)[] wanted =
        [
            .. PaperFigure.PowersDb.SelectMany(
                power => figures.SelectMany(figure => figure.Lines).Select(line => (line.Curve, power)))
                .Concat(numbers.SelectMany(number => new[] { (number.Curve, number.PowerDb), (number.Against, number.PowerDb) }))
                .Distinct(),
        ];
        var results = new PaperResults();
        foreach ((PaperCurve curve, double powerDb) in wanted)
        {
            long start = Stopwatch.GetTimestamp();
            results._points[(curve, powerDb)] = (capacityNats(curve, powerDb), Stopwatch.GetElapsedTime(start));
            progress.Report((double)results._points.Count / wanted.Length);
        }

        return results;
    }

    public double CapacityNats(PaperCurve curve, double powerDb) => _points[(curve, powerDb)].Nats;

    private double SecondsFor(DesignMethod method) => _points
        .Where(point => point.Key.Curve == new PaperCurve(PaperCurve.FourBands, 4, method))
        .Sum(point => point.Value.Time.TotalSeconds);
}
