namespace EdgeFeedback.FirmwareSim;

/// <summary>An HMC425A. It has no latch: each section follows its own pin at once, and is in while the pin is low.</summary>
internal sealed class SimulatedHmc425a : SimulatedTransmitter
{
    private static readonly double[] SectionsDb = [0.5, 1, 2, 4, 8, 16];

    /// <param name="pins">From the 0.5 dB pin to the 16 dB pin.</param>
    /// <param name="maxDbm">The power with every section out.</param>
    public SimulatedHmc425a(SimulatedWire[] pins, double maxDbm)
    {
        Array.ForEach(pins, pin => pin.Changed += Follow);
        Follow();

        void Follow()
        {
            double dbm = maxDbm;
            for (int section = 0; section < SectionsDb.Length; section++)
            {
                dbm -= pins[section].High ? 0 : SectionsDb[section];
            }

            Emit(dbm);
        }
    }
}
