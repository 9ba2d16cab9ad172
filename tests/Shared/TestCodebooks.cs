using EdgeFeedback.Protocol;

namespace EdgeFeedback.Testing;

/// <summary>Codebooks with known levels, for tests that need no designer. Their predicted figures mean nothing.</summary>
internal static class TestCodebooks
{
    /// <summary>Level j of band b is j·(b + 1)·scale mW, so a vector shows which indices made it.</summary>
    public static Codebook Ramp(int bands = 4, int bits = 3, IndexKind index = IndexKind.PerBand, float scale = 1) =>
        WithLevels(index, [.. Enumerable.Range(1, bands).Select(b =>
            Enumerable.Range(0, 1 << bits).Select(j => j * b * scale).ToArray())]);

    public static Codebook WithLevels(params float[][] levelsMw) => WithLevels(IndexKind.PerBand, levelsMw);

    public static Codebook WithLevels(IndexKind index, float[][] levelsMw, double bitErrorRate = 0) => new(
        new DesignProblem
        {
            PowerDbm = 10,
            Index = index,
            BitErrorRate = bitErrorRate,
            Bands = [.. levelsMw.Select(levels => new BandProblem { InterferenceDbm = -5, Bits = int.Log2(levels.Length) })],
        },
        [.. levelsMw.Select(levels => new CodebookBand([.. levels], 0.9))],
        lambda: 0.01,
        new Performance(0.5, 1, [.. levelsMw.Select(_ => 0.25)]),
        fullCsiCapacityNats: 0.75,
        constantPowerCapacityNats: 0.25);
}
