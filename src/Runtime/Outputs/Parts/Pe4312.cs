namespace EdgeFeedback.Runtime;

/// <summary>pSemi's PE4312 and PE4302 step attenuators in serial mode: 0 to 31.5 dB in steps of 0.5 dB.</summary>
internal sealed class Pe4312(LatchedSpi bus) : IPowerPart
{
    public static PartPlan Plan(OutputSpec spec, Wiring wiring)
    {
        Func<LatchedSpi> open = LatchedSpi.Plan(spec, wiring);
        return new PartPlan(ControlScale.Attenuator(0.5, bits: 6), () => new Pe4312(open()));
    }

    // 0 0 16 8 4 2 1 0.5 dB, in the order sent. The two zeros fall out of the far end of the six-bit register.
    public void Write(int code) => bus.Write([(byte)code]);
}
