using System.Collections.Immutable;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Designer;

/// <summary>
/// A problem in the designer's units, where the power limit is 1, the noise is 1 and each g0 has mean 1. The selection rule
/// reads ln(1 + snr·x) − λ·x − μ·g0·x, and no method sees whether the user's noise was 0 dBm or −100 dBm.
/// </summary>
internal sealed class NormalProblem
{
    // A device's lowest power may equal a limit. This much room keeps rounding from making that infeasible.
    private const double Headroom = 1 + 2e-7;

    private FullCsi? _fullCsi;

    /// <exception cref="BadInputException">The settings cannot work together, or the device cannot meet a limit.</exception>
    public NormalProblem(DesignProblem problem, ChannelTrace? trace = null)
    {
        ProblemRules.Check(problem, trace);
        Problem = trace is null ? problem : WithMeansOf(trace, problem);
        Trace = trace;
        UnitMw = problem.PowerLimitMw;
        Device = new DeviceLevels(problem.Device, UnitMw);
        ProblemRules.CheckScale(Problem, Device.Lowest * UnitMw);
        PowerLimit = Math.Max(1, Device.Lowest * Headroom);
        Bands = new BandModel[problem.Bands.Length];
        LevelCounts = new int[Bands.Length];
        var shapes = new List<KnownShape>();
        for (int band = 0; band < Bands.Length; band++)
        {
            Bands[band] = Normalise(band, shapes);
            LevelCounts[band] = Bands[band].LevelCount;
        }

        (Exact, Coarse) = ChannelSet.Of(Bands);
    }

    /// <summary>The problem as the codebook stores it: with a trace's length and mean gains filled in.</summary>
    public DesignProblem Problem { get; }

    public ChannelTrace? Trace { get; }

    /// <summary>The power in mW that a level of 1 stands for.</summary>
    public double UnitMw { get; }

    /// <summary>The limit on the level, averaged over time and bands: 1, to within rounding.</summary>
    public double PowerLimit { get; }

    public DeviceLevels Device { get; }

    public BandModel[] Bands { get; }

    public int[] LevelCounts { get; }

    /// <summary>The channels for the last fit and for every reported figure.</summary>
    public ChannelSet Exact { get; }

    /// <summary>Quicker channels, for choosing levels.</summary>
    public ChannelSet Coarse { get; }

    /// <summary>The upper bound, worked out once: its prices are also where the searches start.</summary>
    public FullCsi FullCsi(CancellationToken cancellation) => _fullCsi ??= Designer.FullCsi.Solve(this, cancellation);

    /// <summary>Returns to mW and the user's gains.</summary>
    public Codebook ToCodebook(Solution solution, double fullCsiCapacityNats, double constantPowerCapacityNats)
    {
        var bands = new CodebookBand[Bands.Length];
        double[] interferenceMw = new double[Bands.Length];
        for (int band = 0; band < Bands.Length; band++)
        {
            float[] levelsMw = new float[solution.Levels[band].Length];
            for (int index = 0; index < levelsMw.Length; index++)
            {
                levelsMw[index] = Device.ToMw(solution.Levels[band][index]);
            }

            bands[band] = new CodebookBand(ImmutableArray.Create(levelsMw), solution.Mu[band] / Bands[band].InterferenceUnitMw);
            interferenceMw[band] = solution.Interference[band] * Bands[band].InterferenceUnitMw;
        }

        var predicted = new Performance(solution.CapacityNats, solution.Power * UnitMw, ImmutableArray.Create(interferenceMw));
        return new Codebook(Problem, ImmutableArray.Create(bands), solution.Lambda / UnitMw, predicted,
            fullCsiCapacityNats, constantPowerCapacityNats);
    }

    private static DesignProblem WithMeansOf(ChannelTrace trace, DesignProblem problem) => problem with
    {
        TraceRows = trace.Rows,
        Bands = [.. problem.Bands.Select((given, band) => given with
        {
            G0MeanDb = MeanDb(trace.G0(band), "g0", band),
            G1MeanDb = MeanDb(trace.G1(band), "g1", band),
        })],
    };

    private static double MeanDb(ReadOnlySpan<double> gains, string link, int band)
    {
        double sum = 0;
        foreach (double gain in gains)
        {
            sum += gain;
        }

        double meanDb = Decibels.FromLinear(sum / gains.Length);
        return Math.Abs(meanDb) <= 250
            ? meanDb
            : throw new BadInputException(
                $"The trace's mean {link} in band {band} is {(sum == 0 ? "zero" : "beyond ±250 dB")}. "
                + $"Check --{link}-columns and --trace-unit.");
    }

    private static double[] Scaled(ReadOnlySpan<double> gains, double factor)
    {
        double[] scaled = new double[gains.Length];
        for (int row = 0; row < scaled.Length; row++)
        {
            scaled[row] = gains[row] * factor;
        }

        return scaled;
    }

    /// <summary>Bands that differ only in their means share their tables.</summary>
    private static GainShape ShapeOf(Fading fading, double interferenceToNoise, List<KnownShape> shapes)
    {
        foreach (KnownShape known in shapes)
        {
            if (known.Fading == fading && known.InterferenceToNoise == interferenceToNoise)
            {
                return known.Shape;
            }
        }

        GainShape shape = interferenceToNoise > 0
            ? ShapeOf(fading, 0, shapes).OverFadedInterference(interferenceToNoise)
            : GainShape.Of(fading);
        shapes.Add(new KnownShape(fading, interferenceToNoise, shape));
        return shape;
    }

    private BandModel Normalise(int band, List<KnownShape> shapes)
    {
        BandProblem given = Problem.Bands[band];
        double snrPerGain = UnitMw / (given.NoiseMw + given.PrimaryMw);
        double fadedToNoise = Problem.PrimaryFades ? given.PrimaryMw / given.NoiseMw : 0;
        double snr = given.G1Mean * snrPerGain;
        return new BandModel
        {
            Bits = given.Bits,
            Limit = Math.Max(given.InterferenceLimitMw / (given.G0Mean * UnitMw), Device.Lowest * Headroom),
            InterferenceUnitMw = given.G0Mean * UnitMw,
            TypicalSnr = snr,
            Snr = Trace is null ? new GainDistribution(ShapeOf(given.G1, fadedToNoise, shapes), snr * (1 + fadedToNoise)) : null,
            G0 = Trace is null ? new GainDistribution(ShapeOf(given.G0, 0, shapes), 1) : null,
            SnrRows = Trace is null ? null : Scaled(Trace.G1(band), snrPerGain),
            G0Rows = Trace is null ? null : Scaled(Trace.G0(band), 1 / given.G0Mean),
        };
    }

    private sealed record KnownShape(Fading Fading, double InterferenceToNoise, GainShape Shape);
}
