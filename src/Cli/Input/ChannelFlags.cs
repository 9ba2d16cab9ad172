using System.Collections.Immutable;
using System.CommandLine;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>The settings that describe a channel, by fading models or by a measured trace. Every command shares them.</summary>
internal sealed class ChannelFlags
{
    public static readonly Setting G0 = new("--g0", "MODEL",
        "Fading towards the primary receiver: rayleigh, rician:K, nakagami:M or lognormal:SIGMA_DB. One, or one per band.");

    public static readonly Setting G1 = new("--g1", "MODEL", "Fading towards the secondary receiver, likewise.");
    public static readonly Setting G0MeanDb =
        new("--g0-mean-db", "DB", "Mean gain to the primary receiver. One, or one per band.");
    public static readonly Setting G1MeanDb = new("--g1-mean-db", "DB", "Mean gain to the secondary receiver, likewise.");
    public static readonly Setting NoiseDbm = new("--noise-dbm", "DBM", "Noise at the secondary receiver. One, or one per band.");

    public static readonly Setting PrimaryDbm = new("--primary-dbm", "DBM",
        "Mean power of the primary transmitter at the secondary receiver, or 'none'. One, or one per band.");

    public static readonly Setting Trace = new("--trace", "FILE", "Measured gains (CSV or TSV) in place of fading models.");

    public static readonly Setting G0Columns = new("--g0-columns", "A,..",
        "The trace's columns of g0, one per band: names, or numbers from 1.");

    public static readonly Setting G1Columns = new("--g1-columns", "B,..", "The trace's columns of g1, likewise.");
    public static readonly Setting TraceUnit = new("--trace-unit", "db|linear", "The unit of the trace's power gains.");

    public static readonly Setting[] All =
        [G0, G1, G0MeanDb, G1MeanDb, NoiseDbm, PrimaryDbm, Trace, G0Columns, G1Columns, TraceUnit];

    private readonly Settings _settings;

    /// <exception cref="BadInputException">Settings were given that cannot go together.</exception>
    public ChannelFlags(Settings settings)
    {
        _settings = settings;
        if (settings[Trace] is { } trace)
        {
            settings.Refuse(
                $"cannot go with {trace.Source}: a trace gives the gains themselves. Drop one of them.",
                G0, G1, G0MeanDb, G1MeanDb);
        }
        else
        {
            settings.Refuse("needs --trace FILE.", G0Columns, G1Columns, TraceUnit);
        }
    }

    public bool HasTrace => TracePath is not null;

    public string? TracePath => _settings[Trace]?.Single;

    /// <summary>Where the first channel setting was given, such as "--g0", or null when there is none.</summary>
    public string? FirstGiven => All.Select(setting => _settings[setting]?.Source).FirstOrDefault(source => source is not null);

    public static void AddTo(Command command) => Setting.AddAll(command, All);

    public static ChannelFlags From(ParseResult parsed) => new(new Settings().TakeFlags(parsed, All));

    /// <summary>The problem with its bands changed by the settings that were given; the rest stays.</summary>
    public DesignProblem ApplyTo(DesignProblem problem)
    {
        int count = problem.Bands.Length;
        var bands = new BandProblem[count];
        for (int band = 0; band < count; band++)
        {
            BandProblem old = problem.Bands[band];
            SettingValue? Given(Setting setting) => _settings[setting]?.ForBand(band, count);
            bands[band] = old with
            {
                G0 = Given(G0)?.Model() ?? old.G0,
                G1 = Given(G1)?.Model() ?? old.G1,
                G0MeanDb = Given(G0MeanDb)?.Db() ?? old.G0MeanDb,
                G1MeanDb = Given(G1MeanDb)?.Db() ?? old.G1MeanDb,
                NoiseDbm = Given(NoiseDbm)?.Db() ?? old.NoiseDbm,
                PrimaryDbm = Given(PrimaryDbm) is not { } primary ? old.PrimaryDbm
                    : primary.Single.Equals("none", StringComparison.OrdinalIgnoreCase) ? null
                    : primary.Db(),
            };
        }

        return problem with { Bands = ImmutableArray.Create(bands) };
    }

    /// <summary>Reads the trace, if one was given, and warns of skipped rows and a doubtful unit.</summary>
    public TraceFile? ReadTrace(int bands, TextWriter error)
    {
        if (_settings[Trace] is not { } path)
        {
            return null;
        }

        string[] Columns(Setting setting, string usualName)
        {
            SettingValue given = _settings[setting] ?? (bands == 1
                ? new SettingValue(setting.Flag, [usualName])
                : throw new BadInputException($"A trace for {bands} bands needs {setting.Flag}, with a column for each band."));
            return [.. Enumerable.Range(0, bands).Select(band => given.ForBand(band, bands).Single)];
        }

        GainUnit? unit = _settings[TraceUnit]?.Choice<GainUnit>();
        TraceFile file = TraceReader.Read(path.Single, Columns(G0Columns, "g0"), Columns(G1Columns, "g1"), unit);
        if (file.SkippedRows > 0)
        {
            Terminal.Warn(error, $"{path.Single}: skipped {Format.Count(file.SkippedRows, "row")} with gaps; "
                + $"{Format.Count(file.Gains.Rows)} are usable.");
        }

        ChannelTrace gains = file.Gains;
        if (unit == GainUnit.Db && Enumerable.Range(0, bands).All(
            band => !gains.G0(band).ContainsAnyInRange(0, 0.999) && !gains.G1(band).ContainsAnyInRange(0, 0.999)))
        {
            Terminal.Warn(error, $"{path.Single}: no gain is below 0 dB. If these are linear gains, use --trace-unit linear; "
                + "if they are path losses, change their sign.");
        }

        IEnumerable<string?> oddities = Enumerable.Range(0, bands).Select(band => Oddity(gains, band));
        if (oddities.FirstOrDefault(found => found is not null) is { } oddity)
        {
            Terminal.Warn(error, $"{path.Single}: {oddity}");
        }

        return file;
    }

    private static string? Oddity(ChannelTrace gains, int band)
    {
        const int RowsToJudge = 100;
        if (gains.Rows > 1 && gains.G0(band).SequenceEqual(gains.G1(band)))
        {
            return $"g0 and g1 of band {band} are the same in every row. Check --g0-columns and --g1-columns.";
        }

        (double sum, double largest, int at) = (0, 0, 0);
        ReadOnlySpan<double> g0 = gains.G0(band);
        for (int row = 0; row < g0.Length; row++)
        {
            sum += g0[row];
            (largest, at) = g0[row] > largest ? (g0[row], row) : (largest, at);
        }

        return gains.Rows >= RowsToJudge && largest > sum / 2
            ? $"g0 of band {band} is larger in usable row {Format.Count(at + 1)} than in all others together. "
                + "Is that value cut off or mistyped?"
            : null;
    }
}
