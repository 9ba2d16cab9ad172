using System.IO.Ports;

namespace EdgeFeedback.Protocol;

/// <summary>Bytes through an open <see cref="SerialPort"/>, which it owns, for systems other than Linux.</summary>
internal sealed class PortableSerialPort(SerialPort port) : IBytePort
{
    private const int WriteTimeoutMs = 50;

    private readonly byte[] _scratch = new byte[SerialLink.BufferBytes];

    public int Read(Span<byte> buffer, long timeoutNs)
    {
        try
        {
            if (timeoutNs <= 0 && port.BytesToRead == 0)
            {
                return 0;
            }

            port.ReadTimeout = (int)Math.Clamp(timeoutNs / MonotonicClock.NsPerMs, 1, int.MaxValue);
            int count = port.Read(_scratch, 0, Math.Min(buffer.Length, _scratch.Length));
            _scratch.AsSpan(0, count).CopyTo(buffer);
            return count;
        }
        catch (Exception error) when (IsPortFault(error))
        {
            return error is TimeoutException ? 0 : IBytePort.Gone;
        }
    }

    public int Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            bytes.CopyTo(_scratch);
            port.WriteTimeout = WriteTimeoutMs;
            port.Write(_scratch, 0, bytes.Length);
            return bytes.Length;
        }
        catch (Exception error) when (IsPortFault(error))
        {
            return error is TimeoutException ? 0 : IBytePort.Gone;
        }
    }

    public void Dispose() => port.Dispose();

    private static bool IsPortFault(Exception error) =>
        error is TimeoutException or IOException or InvalidOperationException
            or UnauthorizedAccessException or OperationCanceledException;
}
