using System.Net;
using System.Net.Sockets;

namespace EdgeFeedback.Protocol;

/// <summary>One frame per datagram. With no fixed remote end, it answers whoever sent the last frame.</summary>
internal abstract class UdpLink(Socket socket) : ILink, IManyPeers
{
    /// <summary>Larger than any frame, so that a datagram cut to fit cannot pass for one.</summary>
    protected const int DatagramBytes = 1536;

    public IPEndPoint LocalEndPoint => (IPEndPoint)Socket.LocalEndPoint!;

    public abstract bool HasBacklog { get; }

    protected Socket Socket { get; } = socket;

    public static UdpLink Create(Socket socket, SocketAddress? remote) =>
        OperatingSystem.IsLinux() ? new LinuxUdpLink(socket, remote) : new PortableUdpLink(socket, remote);

    public abstract bool Send(ReadOnlySpan<byte> frame);

    public abstract bool TryReceive(long timeoutNs, out ReadOnlySpan<byte> frame);

    public abstract void PinSender();

    public abstract bool SendToPinned(ReadOnlySpan<byte> frame);

    public virtual void Dispose() => Socket.Dispose();
}
