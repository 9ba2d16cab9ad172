using System.Device.Spi;
using System.Diagnostics.CodeAnalysis;
using Iot.Device.DAC;
using UnitsNet;

namespace EdgeFeedback.Runtime;

/// <summary>One of the eight 12-bit outputs of an AD5328, which sets the control voltage of an amplifier.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The binding holds only the wiring's SPI device.")]
internal sealed class Ad5328Channel(SpiDevice device, int channel) : IPowerPart
{
    private const int Codes = 4096;

    // The binding rounds volts to the nearest code, on a scale of 4095 where the chip has 4096, and either can raise the power.
    // Told that the reference is 4095 V, it takes the ladder's code as volts and sends it unchanged.
    private readonly AD5328 _dac = new(device, ElectricPotential.FromVolts(Codes - 1), ElectricPotential.FromVolts(Codes - 1));

    public static PartPlan Plan(OutputSpec spec, Wiring wiring)
    {
        Lazy<SpiDevice> device = wiring.Spi(spec, SpiMode.Mode2, "an AD5328");
        int channel = spec.Integer("channel", 0, 7) ?? 0;
        wiring.Claim($"channel {channel} of {spec.Target}");
        double referenceVolts = spec.Number("reference-volts", 0.25, 5.5)
            ?? throw OutputSpec.Missing("reference-volts=X", "the voltage at this channel's reference pin");
        var scale = new ControlScale(Control.Volts, 0, referenceVolts / Codes, Codes);
        return new PartPlan(scale, () => new Ad5328Channel(device.Value, channel));
    }

    // 0, three bits of channel and twelve of code, the highest first. The output follows when chip select rises.
    public void Write(int code) => _dac.SetVoltage((ushort)channel, ElectricPotential.FromVolts(code));
}
