using System.Device.Spi;

namespace EdgeFeedback.FirmwareSim;

/// <summary>An SPI bus, edge by edge. Every chip sees the clock and the data, whichever chip select is low.</summary>
internal sealed class SimulatedSpiBus
{
    private readonly Dictionary<int, SimulatedWire> _selects = [];

    public SimulatedWire Clock { get; } = new();

    public SimulatedWire Data { get; } = new();

    /// <summary>A chip select line, which is low during a transfer.</summary>
    public SimulatedWire Select(int line)
    {
        if (!_selects.TryGetValue(line, out SimulatedWire? wire))
        {
            wire = _selects[line] = new SimulatedWire();
            wire.Drive(high: true);
        }

        return wire;
    }

    public void Transfer(SpiConnectionSettings settings, ReadOnlySpan<byte> bytes)
    {
        if (settings.DataFlow != DataFlow.MsbFirst || settings.DataBitLength != 8)
        {
            throw new IOException("Like a Raspberry Pi's, this controller sends only bytes, the highest bit first.");
        }

        bool idleHigh = settings.Mode is SpiMode.Mode2 or SpiMode.Mode3;
        bool sampledOnFirstEdge = settings.Mode is SpiMode.Mode0 or SpiMode.Mode2;
        SimulatedWire select = Select(settings.ChipSelectLine);
        Clock.Drive(idleHigh);
        select.Drive(high: false);
        foreach (byte value in bytes)
        {
            for (int weight = 128; weight > 0; weight /= 2)
            {
                // The data is wrong at the edge that the mode does not vouch for, so a driver in the wrong mode is found out.
                bool bit = (value & weight) != 0;
                Data.Drive(bit == sampledOnFirstEdge);
                Clock.Drive(!idleHigh);
                Data.Drive(bit != sampledOnFirstEdge);
                Clock.Drive(idleHigh);
            }
        }

        select.Drive(high: true);
    }
}
