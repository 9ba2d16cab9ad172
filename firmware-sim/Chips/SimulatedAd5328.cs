namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// One output of an AD5328 whose LDAC pin is tied low, and the amplifier that it controls. It powers up at 0 V.
/// </summary>
internal sealed class SimulatedAd5328 : SimulatedTransmitter
{
    public SimulatedAd5328(SimulatedSpiBus bus, int select, int channel, double referenceVolts, Func<double, double> dbmAtVolts)
    {
        // Sixteen falling clock edges while SYNC is low make a word: 0 for data, three bits of channel, twelve of value.
        SimulatedWire sync = bus.Select(select);
        (int word, int edges) = (0, 0);
        sync.Changed += () => (word, edges) = (0, 0);
        bus.Clock.Changed += () =>
        {
            if (!sync.High && !bus.Clock.High && edges < 16)
            {
                word = (word * 2) + (bus.Data.High ? 1 : 0);
                if (++edges == 16 && word / 4096 == channel)
                {
                    Emit(dbmAtVolts(referenceVolts * (word % 4096) / 4096));
                }
            }
        };
        Emit(dbmAtVolts(0));
    }
}
