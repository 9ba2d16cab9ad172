namespace EdgeFeedback.Runtime;

/// <summary>pSemi's PE43713 addressable step attenuator in serial mode: 0 to 31.75 dB in steps of 0.25 dB.</summary>
internal sealed class Pe43713(LatchedSpi bus, int address) : IPowerPart
{
    public static PartPlan Plan(OutputSpec spec, Wiring wiring)
    {
        int address = spec.Integer("address", 0, 7) ?? 0;
        Func<LatchedSpi> open = LatchedSpi.Plan(spec, wiring, address);
        return new PartPlan(ControlScale.Attenuator(0.25, bits: 7), () => new Pe43713(open(), address));
    }

    // 0.25 0.5 1 2 4 8 16 dB, 0, then A0 A1 A2 and five zeros, in the order sent.
    public void Write(int code) => bus.Write([Reverse(code), Reverse(address)]);

    // The part wants the lowest bit first, and a Raspberry Pi can only send the highest first.
    private static byte Reverse(int value)
    {
        int reversed = 0;
        for (int bit = 0; bit < 8; bit++)
        {
            reversed = (reversed << 1) | ((value >> bit) & 1);
        }

        return (byte)reversed;
    }
}
