namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// A PE43713, started at 0 dB as the worst case. At a latch pulse it takes a word whose address matches its pins.
/// </summary>
internal sealed class SimulatedPe43713 : SimulatedTransmitter
{
    public SimulatedPe43713(SimulatedSpiBus bus, SimulatedWire latch, int address, double maxDbm)
    {
        // Sixteen bits arrive as D0 to D7, then A0 to A7, so D0 is the oldest. A3 to A7 do not count.
        var register = new SimulatedShiftRegister(bus);
        latch.Changed += () =>
        {
            if (latch.High && register.Sum(firstAge: 5, [4, 2, 1]) == address)
            {
                Emit(maxDbm - register.Sum(firstAge: 9, [16, 8, 4, 2, 1, 0.5, 0.25]));
            }
        };
        Emit(maxDbm);
    }
}
