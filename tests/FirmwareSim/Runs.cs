using EdgeFeedback.Designer;
using EdgeFeedback.Manager;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim.Tests;

/// <summary>The codebooks that the emulator's tests share, and short ways to vary a run.</summary>
internal static class Runs
{
    public const int Blocks = 300_000;

    /// <summary>Doppler × block = 0.05 at the default block length.</summary>
    public const double DopplerHz = 5;

    /// <summary>3 bits for 10 dBm and −5 dBm. Its power limit is slack, so λ is 0.</summary>
    public static Codebook OneBand { get; } = Design(10, [-5]);

    public static Codebook FourBands { get; } = Design(10, [-10, -5, 0, 5]);

    public static Codebook Design(
        double powerDbm, double[] limitsDbm, int bits = 3, Func<DesignProblem, DesignProblem> change = null)
    {
        var problem = new DesignProblem
        {
            PowerDbm = powerDbm,
            Bands = [.. limitsDbm.Select(limit => new BandProblem { InterferenceDbm = limit, Bits = bits })],
        };
        return CodebookDesigner.Design(change?.Invoke(problem) ?? problem).Codebook;
    }

    public static LoopbackSettings Of(Codebook codebook, long blocks = Blocks) => new(codebook, blocks);

    public static LoopbackSettings With(this LoopbackSettings run, Func<ManagerSettings, ManagerSettings> change) =>
        run with { Manager = change(run.Manager) };

    public static LoopbackSettings Ungoverned(this LoopbackSettings run) =>
        run.With(manager => manager with { Governed = false });

    public static LoopbackSettings Raw(this LoopbackSettings run) => run.With(manager => manager with { Framing = Framing.Raw });

    public static LoopbackSettings OneWay(this LoopbackSettings run) => run.With(manager => manager with { OneWay = true });

    public static LoopbackSettings Holding(this LoopbackSettings run, double blocks) =>
        run.With(manager => manager with { HoldNs = (long)(blocks * manager.BlockNs) });

    public static LoopbackSettings Shifted(this LoopbackSettings run, double g0Db, double g1Db = 0) =>
        run with { Channel = run.Channel with { Problem = Shift(run.Channel.Problem, g0Db, g1Db) } };

    public static DesignProblem Shift(DesignProblem problem, double g0Db, double g1Db = 0) => problem with
    {
        Bands = [.. problem.Bands.Select(band => band with { G0MeanDb = band.G0MeanDb + g0Db, G1MeanDb = band.G1MeanDb + g1Db })],
    };

    public static LoopbackSettings Delayed(this LoopbackSettings run, double blocks = 1, double? dopplerHz = DopplerHz) =>
        run with { Forward = run.Forward with { DelayBlocks = blocks }, Channel = run.Channel with { DopplerHz = dopplerHz } };

    /// <summary>Loss and bit errors in both directions.</summary>
    public static LoopbackSettings Damaged(this LoopbackSettings run, double loss = 0, double bitErrorRate = 0) => run with
    {
        Forward = run.Forward with { Loss = loss, BitErrorRate = bitErrorRate },
        Back = run.Back with { Loss = loss, BitErrorRate = bitErrorRate },
    };

    public static LoopbackResult Run(this LoopbackSettings run) => Emulator.Run(run);
}
