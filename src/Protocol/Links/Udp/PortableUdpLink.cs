using System.Net;
using System.Net.Sockets;

namespace EdgeFeedback.Protocol;

/// <summary>UDP through <see cref="Socket"/> alone, for systems other than Linux.</summary>
internal sealed class PortableUdpLink(Socket socket, SocketAddress? remote) : UdpLink(socket)
{
    private readonly byte[] _datagram = new byte[DatagramBytes];
    private readonly SocketAddress _sender = new(socket.AddressFamily);
    private readonly SocketAddress _pinned = new(socket.AddressFamily);

    public override bool HasBacklog => Socket.Available > 0;

    public override bool Send(ReadOnlySpan<byte> frame) => SendTo(frame, remote ?? _sender);

    public override void PinSender() => _sender.Buffer.CopyTo(_pinned.Buffer);

    public override bool SendToPinned(ReadOnlySpan<byte> frame) => SendTo(frame, remote ?? _pinned);

    public override bool TryReceive(long timeoutNs, out ReadOnlySpan<byte> frame)
    {
        frame = default;
        try
        {
            if (!Socket.Poll((int)Math.Clamp((timeoutNs + 999) / 1000, 0, int.MaxValue), SelectMode.SelectRead))
            {
                return false;
            }

            frame = _datagram.AsSpan(0, Socket.ReceiveFrom(_datagram, SocketFlags.None, _sender));
            return true;
        }
        catch (SocketException)
        {
            // Windows reports an earlier port-unreachable, or an oversized datagram, as a failed receive.
            return false;
        }
    }

    private bool SendTo(ReadOnlySpan<byte> frame, SocketAddress address)
    {
        try
        {
            return Socket.Poll(0, SelectMode.SelectWrite) && Socket.SendTo(frame, SocketFlags.None, address) == frame.Length;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
