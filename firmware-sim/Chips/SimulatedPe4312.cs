namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// A PE4312 that powers up at 0 dB. While its latch line is high, the attenuation follows the register bit by bit.
/// </summary>
internal sealed class SimulatedPe4312 : SimulatedTransmitter
{
    public SimulatedPe4312(SimulatedSpiBus bus, SimulatedWire latch, double maxDbm)
    {
        var register = new SimulatedShiftRegister(bus);
        register.Shifted += Follow;
        latch.Changed += Follow;
        Emit(maxDbm);

        void Follow()
        {
            if (latch.High)
            {
                Emit(maxDbm - register.Sum(firstAge: 0, [0.5, 1, 2, 4, 8, 16]));
            }
        }
    }
}
