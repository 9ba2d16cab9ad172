using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>Turns the node's <c>--output</c> values into one output that drives real transmitters.</summary>
internal static class HardwareOutputs
{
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

    public static bool Handles(string spec) => BandPlan.IsPart(OutputSpec.PartOf(spec));

    /// <summary>Opens every band and leaves it at its least power. No device is touched until every spec has been read.</summary>
    /// <param name="specs">One per band, in band order.</param>
    /// <param name="buses">What the parts are wired to; by default this machine's own buses.</param>
    /// <exception cref="BadInputException">A spec or a table is wrong, or a device is missing, busy or not permitted.</exception>
    public static BandOutputs Open(IReadOnlyList<string> specs, IBuses? buses = null)
    {
        var wiring = new Wiring(buses ?? new SystemBuses());
        var bands = new CalibratedBand[specs.Count];
        for (int band = 0; band < bands.Length; band++)
        {
            try
            {
                var spec = new OutputSpec(specs[band]);
                BandPlan plan = BandPlan.From(spec, wiring);
                bands[band] = new CalibratedBand(plan, PowerLadder.From(spec, plan.Part.Scale));
                spec.RefuseUnreadKeys();
            }
            catch (BadInputException error)
            {
                throw new BadInputException($"Band {band}, --output '{specs[band]}': {error.Message}", error);
            }
        }

        return BandOutputs.Open(bands, wiring);
    }
}
