using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>Turns the node's <c>--output</c> values into one output that drives real transmitters.</summary>
internal static class HardwareOutputs
{
    private static readonly (string Name, Func<OutputSpec, Wiring, PartPlan> Plan)[] Parts =
    [
        ("pe4312", Pe4312.Plan),
        ("pe43713", Pe43713.Plan),
        ("hmc425a", Hmc425a.Plan),
        ("hmc425a-595", Hmc425aShifted.Plan),
        ("ad5328", Ad5328Channel.Plan),
        ("ad9361", Ad9361Channel.Plan),
        ("gnuradio", GnuRadioChannel.Plan),
    ];

    public static string Help => """
        Hardware takes one --output per band, in band order. Quote each, for the shell's sake:
          pe4312:/dev/spidev0.0?latch=25&max-dbm=20
          pe43713:/dev/spidev0.0?latch=25&address=0&max-dbm=20
          hmc425a:/dev/gpiochip0?lines=5,6,13,16,19,26&max-dbm=20
          hmc425a-595:/dev/spidev0.0?latch=25&max-dbm=20
          ad5328:/dev/spidev0.1?channel=0&reference-volts=2.5&table=amplifier.csv
          ad9361:?channel=0&max-dbm=7
          gnuradio:5701?channel=0&max-gain-db=60&max-dbm=10
        max-dbm is the power at the highest setting; table=FILE gives measured powers instead.
        mute=LINE adds a GPIO line that silences the band (high mutes, unless mute-active=low).
        """;

    public static bool Handles(string spec) => Find(OutputSpec.PartOf(spec)) is not null;

    /// <summary>Opens every band and leaves it at its least power. No device is touched until every spec has been read.</summary>
    /// <param name="specs">One per band, in band order.</param>
    /// <param name="buses">What the parts are wired to; by default this machine's own buses.</param>
    /// <exception cref="BadInputException">A spec or a table is wrong, or a device is missing, busy or not permitted.</exception>
    public static BandOutputs Open(IReadOnlyList<string> specs, IBuses? buses = null)
    {
        var wiring = new Wiring(buses ?? new SystemBuses());
        var plans = new BandPlan[specs.Count];
        for (int band = 0; band < plans.Length; band++)
        {
            try
            {
                plans[band] = Plan(specs[band], wiring);
            }
            catch (BadInputException error)
            {
                throw new BadInputException($"Band {band}, --output '{specs[band]}': {error.Message}", error);
            }
        }

        return BandOutputs.Open(plans, wiring);
    }

    private static Func<OutputSpec, Wiring, PartPlan>? Find(string name) => Array.Find(Parts, part => part.Name == name).Plan;

    private static BandPlan Plan(string text, Wiring wiring)
    {
        string name = OutputSpec.PartOf(text);
        Func<OutputSpec, Wiring, PartPlan> planPart = Find(name) ?? throw new BadInputException(
            $"this is no hardware part. Use one of {string.Join(", ", Array.ConvertAll(Parts, part => part.Name))}.");
        var spec = new OutputSpec(text);
        PartPlan part = planPart(spec, wiring);
        if (spec.Integer("mute", 0, Wiring.HighestLine) is not { } muteLine)
        {
            spec.RefuseUnreadKeys();
            return new BandPlan(name, part, Mute: null, HighMutes: true);
        }

        bool highMutes = spec.Text("mute-active")?.ToLowerInvariant() switch
        {
            null or "high" => true,
            "low" => false,
            string other => throw new BadInputException($"mute-active must be high or low, not '{other}'."),
        };
        Lazy<IOutputLine> mute = wiring.Line(spec.GpioChip, muteLine, startHigh: highMutes);
        spec.RefuseUnreadKeys();
        return new BandPlan(name, part, mute, highMutes);
    }
}
