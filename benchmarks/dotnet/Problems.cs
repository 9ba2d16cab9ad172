using EdgeFeedback.Designer;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Benchmarks;

internal static class Problems
{
    /// <summary>The paper's wideband case.</summary>
    public static DesignProblem FourBands(int bits) => Unlike(bands: 4, bits);

    /// <summary>Limits spread evenly from −10 to 5 dBm, so that no two bands share a solution.</summary>
    public static DesignProblem Unlike(int bands, int bits) => new()
    {
        PowerDbm = 10,
        Bands = [.. Enumerable.Range(0, bands).Select(band =>
            new BandProblem { Bits = bits, InterferenceDbm = -10 + (15.0 * band / (bands - 1)) })],
    };

    /// <summary>Rayleigh gains with no two rows alike.</summary>
    public static ChannelTrace Trace(int bands, int rows)
    {
        var random = new Random(1);
        double[][] Columns() =>
            [.. Enumerable.Range(0, bands).Select(_ =>
                Enumerable.Range(0, rows).Select(_ => -Math.Log(1 - random.NextDouble())).ToArray())];
        return new ChannelTrace(Columns(), Columns());
    }

    public static Codebook Design(this DesignProblem problem, ChannelTrace? trace = null) =>
        CodebookDesigner.Design(problem, trace).Codebook;
}
