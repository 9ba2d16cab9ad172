using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>A band's part and mute line as its spec describes them, before any device is opened.</summary>
internal sealed record BandPlan(string PartName, PartPlan Part, Lazy<IOutputLine>? Mute, bool HighMutes)
{
    private static readonly Dictionary<string, Func<OutputSpec, Wiring, PartPlan>> Parts = new()
    {
        ["pe4312"] = Pe4312.Plan,
        ["pe43713"] = Pe43713.Plan,
        ["hmc425a"] = Hmc425a.Plan,
        ["hmc425a-595"] = Hmc425aShifted.Plan,
        ["ad5328"] = Ad5328Channel.Plan,
        ["ad9361"] = Ad9361Channel.Plan,
        ["gnuradio"] = GnuRadioChannel.Plan,
    };

    public static bool IsPart(string name) => Parts.ContainsKey(name);

    public static BandPlan From(OutputSpec spec, Wiring wiring)
    {
        PartPlan part = IsPart(spec.Part)
            ? Parts[spec.Part](spec, wiring)
            : throw new BadInputException($"this is no hardware part. Use one of {string.Join(", ", Parts.Keys)}.");
        if (spec.Integer("mute", 0, Wiring.HighestLine) is not { } muteLine)
        {
            return new BandPlan(spec.Part, part, Mute: null, HighMutes: true);
        }

        bool highMutes = spec.Text("mute-active")?.ToLowerInvariant() switch
        {
            null or "high" => true,
            "low" => false,
            string other => throw new BadInputException($"mute-active must be high or low, not '{other}'."),
        };
        return new BandPlan(spec.Part, part, wiring.Line(spec.GpioChip, muteLine, startHigh: highMutes), highMutes);
    }

    /// <summary>Takes the mute line, if there is one, and so mutes the band.</summary>
    public void OpenMute() => _ = Mute?.Value;

    /// <summary>Comes after <see cref="OpenMute"/>. If that failed, the part can still be turned down.</summary>
    public Band Open() => new(Part.Open(), Mute is { IsValueCreated: true } ? Mute.Value : null, HighMutes);
}

/// <summary>A band and the powers that it can give.</summary>
internal sealed record CalibratedBand(BandPlan Plan, PowerLadder Ladder)
{
    public bool CanMute => Plan.Mute is not null || Ladder.ReachesZero;
}
