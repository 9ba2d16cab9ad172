using System.Diagnostics.CodeAnalysis;
using Iot.Device.Multiplexing;

namespace EdgeFeedback.Runtime;

/// <summary>
/// The HMC425A behind an SN74HC595 shift register on SPI: QA drives the 0.5 dB pin, and so on up to QF and 16 dB.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The binding holds only the wiring's SPI device.")]
internal sealed class Hmc425aShifted(LatchedSpi bus) : IPowerPart
{
    private readonly Sn74hc595 _register = new(bus.Device);
    private int _code = Hmc425a.AllSections;

    public static PartPlan Plan(OutputSpec spec, Wiring wiring)
    {
        Func<LatchedSpi> open = LatchedSpi.Plan(spec, wiring);
        return new PartPlan(Hmc425a.Scale, () => new Hmc425aShifted(open()));
    }

    // The register's outputs change together, but the attenuator's switches do not: sections go in before any comes out.
    public void Write(int code)
    {
        (int old, _code) = (_code, Hmc425a.AllSections);
        if ((old | code) != code && (old | code) != old)
        {
            Send(old | code);
        }

        Send(code);
        _code = code;
    }

    // QH QG, unused, then 16 8 4 2 1 0.5 dB, inverted, in the order sent. On SPI the binding leaves the latch to its caller.
    private void Send(int code)
    {
        _register.ShiftByte((byte)(~code & Hmc425a.AllSections), latch: false);
        bus.Latch();
    }
}
