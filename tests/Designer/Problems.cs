using System.Globalization;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Designer.Tests;

/// <summary>Short ways to state problems in the paper's normalised model, and to design them.</summary>
internal static class Problems
{
    public const string FourBands = "-10 -5 0 5";

    /// <summary>The promised accuracy of a limit, by quadrature or on a trace.</summary>
    public const double LimitTolerance = 1e-6;

    public static DesignProblem Of(
        double powerDb, string interferenceDb, int bits, string g0 = "rayleigh", string g1 = "rayleigh") => new()
        {
            PowerDbm = powerDb,
            Bands = [.. interferenceDb.Split(' ').Select(limit => new BandProblem
        {
            InterferenceDbm = double.Parse(limit, CultureInfo.InvariantCulture),
            Bits = bits,
            G0 = Fading.Parse(g0),
            G1 = Fading.Parse(g1),
        })],
        };

    public static DesignProblem WithBands(this DesignProblem problem, Func<BandProblem, BandProblem> change) =>
        problem with { Bands = [.. problem.Bands.Select(change)] };

    public static DesignResult Result(this DesignProblem problem, ChannelTrace trace = null) =>
        CodebookDesigner.Design(problem, trace, cancellation: TestContext.Current.CancellationToken);

    public static Codebook Designed(this DesignProblem problem, ChannelTrace trace = null) => problem.Result(trace).Codebook;

    public static double Capacity(this DesignProblem problem, ChannelTrace trace = null) =>
        problem.Designed(trace).Predicted.CapacityNats;

    public static void AssertWithinLimits(DesignProblem problem, Performance figures)
    {
        Assert.InRange(figures.PowerMw / problem.PowerLimitMw, 0, 1 + LimitTolerance);
        Assert.All(problem.Bands, (band, at) =>
            Assert.InRange(figures.InterferenceMw[at] / band.InterferenceLimitMw, 0, 1 + LimitTolerance));
    }
}
