using EdgeFeedback.Protocol;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// A serial cable that can be pulled. The node opens <see cref="Address"/> as it would a real port; the manager uses
/// <see cref="FarEnd"/>. Bytes cross at once, whatever the baud rate. Pull and return it from the far end's thread.
/// </summary>
internal sealed class VirtualSerialCable : IBytePort
{
    private readonly DirectoryInfo _folder;
    private PseudoTerminal? _terminal = new();

    public VirtualSerialCable(Framing framing = Framing.Framed)
    {
        _folder = Directory.CreateTempSubdirectory("edgefeedback-cable-");
        Device = Path.Combine(_folder.FullName, "tty");
        File.CreateSymbolicLink(Device, _terminal.Device);
        FarEnd = new SerialLink(this, framing, baud: 0);
    }

    /// <summary>The device's path, which stays the same when the cable returns.</summary>
    public string Device { get; }

    public LinkAddress Address => LinkAddress.Parse($"serial:{Device}");

    /// <summary>Disposing of it disposes of the cable.</summary>
    public ILink FarEnd { get; }

    public void Pull()
    {
        File.Delete(Device);
        _terminal?.Dispose();
        _terminal = null;
    }

    public void Return()
    {
        Pull();
        _terminal = new PseudoTerminal();
        File.CreateSymbolicLink(Device, _terminal.Device);
    }

    public int Read(Span<byte> buffer, long timeoutNs)
    {
        if (_terminal is not null)
        {
            return _terminal.FarEnd.Read(buffer, timeoutNs);
        }

        _ = Libc.Wait(descriptor: -1, events: 0, timeoutNs);
        return IBytePort.Gone;
    }

    public int Write(ReadOnlySpan<byte> bytes) => _terminal?.FarEnd.Write(bytes) ?? IBytePort.Gone;

    public void Dispose()
    {
        if (Directory.Exists(_folder.FullName))
        {
            Pull();
            _folder.Delete();
        }
    }
}
