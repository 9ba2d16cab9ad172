namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// An SN74HC595. Its outputs take the register at a rising latch edge; as the worst case, rising outputs move first.
/// </summary>
internal sealed class SimulatedSn74hc595
{
    public SimulatedSn74hc595(SimulatedSpiBus bus, SimulatedWire latch)
    {
        var register = new SimulatedShiftRegister(bus);
        latch.Changed += () =>
        {
            if (latch.High)
            {
                Move(register, toHigh: true);
                Move(register, toHigh: false);
            }
        };
    }

    /// <summary>QA to QH.</summary>
    public SimulatedWire[] Outputs { get; } = [.. Enumerable.Range(0, 8).Select(_ => new SimulatedWire())];

    private void Move(SimulatedShiftRegister register, bool toHigh)
    {
        for (int stage = 0; stage < Outputs.Length; stage++)
        {
            if (register[stage] == toHigh)
            {
                Outputs[stage].Drive(toHigh);
            }
        }
    }
}
