using System.IO.Ports;
using System.Runtime.InteropServices;

namespace EdgeFeedback.Protocol;

/// <summary>
/// Opens and configures serial ports (8 data bits, no parity, one stop bit), with errors that a user can act on.
/// </summary>
internal static class SerialPorts
{
    public static IBytePort Open(string device, int baud, Action<string>? log)
    {
        if (!OperatingSystem.IsLinux())
        {
            return new PortableSerialPort(Configure(device, baud));
        }

        // The descriptor comes first: while SerialPort has the device, only root can open it again.
        int descriptor = Libc.Open(device, Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec);
        if (descriptor < 0)
        {
            throw Marshal.GetLastPInvokeError() switch
            {
                Libc.ErrorNoEntry => Missing(device),
                Libc.ErrorBusy => Busy(device),
                Libc.ErrorAccess => new BadInputException(
                    $"No permission to open {device}. Join the group that owns it (usually dialout)."),
                int other => new BadInputException(
                    $"Cannot open {device}: {Marshal.GetPInvokeErrorMessage(other)}. Check the device's name."),
            };
        }

        try
        {
            Claim(descriptor, device, baud);
        }
        catch
        {
            _ = Libc.Close(descriptor);
            throw;
        }

        if (FtdiLatencyTimer.Lower(device, "/sys/class/tty", () => AskForLowLatency(descriptor)) is { } warning)
        {
            log?.Invoke(warning);
        }

        // Now that the port ignores its carrier line, opening it cannot block.
        return new DescriptorPort(descriptor, blockingReader: Libc.Open(device, Libc.NoControllingTerminal | Libc.CloseOnExec));
    }

    private static unsafe void Claim(int descriptor, string device, int baud)
    {
        if (Libc.IsTerminal(descriptor) == 0)
        {
            throw new BadInputException($"{device} is not a serial port. Check the device's name.");
        }

        // A lock binds root too and ends with its process. SerialPort's exclusive mode does neither, so it is let go.
        if (Libc.Lock(descriptor, Libc.LockExclusiveNow) != 0)
        {
            throw Busy(device);
        }

        Configure(device, baud).Dispose();
        _ = Libc.Control(descriptor, Libc.EndExclusiveMode, null);
        _ = Libc.FlushTerminal(descriptor, Libc.FlushInput);
    }

    // The driver's low-latency flag needs only access to the port, where its sysfs file needs root.
    private static unsafe void AskForLowLatency(int descriptor)
    {
        const int FlagsField = 4;
        const int LowLatency = 1 << 13;
        int* serialStruct = stackalloc int[32];
        if (Libc.Control(descriptor, Libc.GetSerialSettings, serialStruct) == 0)
        {
            serialStruct[FlagsField] |= LowLatency;
            _ = Libc.Control(descriptor, Libc.SetSerialSettings, serialStruct);
        }
    }

    private static SerialPort Configure(string device, int baud)
    {
        var port = new SerialPort(device, baud, Parity.None, 8, StopBits.One);
        try
        {
            port.Open();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            port.Dispose();
            bool exists = File.Exists(device) || SerialPort.GetPortNames().Contains(device, StringComparer.OrdinalIgnoreCase);
            throw !exists ? Missing(device)
                : error is UnauthorizedAccessException ? Busy(device)
                : new BadInputException(
                    $"Cannot set {device} to {baud} baud: {error.Message} Choose a rate that it supports.", error);
        }

        try
        {
            // USB gadgets stay silent until DTR says that someone listens.
            port.DtrEnable = true;
        }
        catch (IOException)
        {
            // A pseudo-terminal has no modem lines.
        }

        return port;
    }

    private static IOException Busy(string device) => new($"{device} is already in use. Stop the program that holds it.");

    private static BadInputException Missing(string device)
    {
        string[] ports = SerialPort.GetPortNames();
        string known = ports.Length == 0 ? "no serial port was found" : $"found {string.Join(", ", ports.Order().Take(8))}";
        return new BadInputException($"The serial device {device} does not exist ({known}). Check the cable and the name.");
    }
}
