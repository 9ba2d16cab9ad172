using EdgeFeedback.Designer;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>One curve of the paper: Rayleigh fading with unit means and unit noise, over the power limit.</summary>
/// <param name="LimitsDb">Each band's interference limit.</param>
/// <param name="Bits">The bits per band, or 0 for full CSI.</param>
/// <param name="Method">How the levels are chosen.</param>
/// <param name="BitErrorRate">The link's crossover probability.</param>
internal sealed record PaperCurve(
    double[] LimitsDb, int Bits = 0, DesignMethod Method = DesignMethod.Gla, double BitErrorRate = 0)
{
    public static double[] OneBandLow { get; } = [-5];

    public static double[] OneBandHigh { get; } = [0];

    public static double[] FourBands { get; } = [-10, -5, 0, 5];

    public DesignProblem At(double powerDb) => new()
    {
        PowerDbm = powerDb,
        Bands = [.. LimitsDb.Select(limit => new BandProblem { InterferenceDbm = limit, Bits = Math.Max(Bits, 1) })],
        Method = Method,
        BitErrorRate = BitErrorRate,
    };

    public double CapacityNats(double powerDb, CancellationToken cancellation) => Bits == 0
        ? CodebookDesigner.FullCsiCapacityNats(At(powerDb))
        : CodebookDesigner.Design(At(powerDb), cancellation: cancellation).Codebook.Predicted.CapacityNats;
}
