using System.Net;
using System.Net.Sockets;

namespace EdgeFeedback.Protocol.Tests;

public class UdpLinkTests
{
    public static TheoryData<bool, string> Kinds =>
        new() { { false, "127.0.0.1" }, { true, "127.0.0.1" }, { false, "::1" }, { true, "::1" } };

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Replies_go_to_the_last_sender_and_acknowledgements_to_the_pinned_one(bool portable, string host)
    {
        Assert.SkipWhen(host == "::1" && !HasIPv6Loopback(), "This machine has no IPv6 loopback.");
        using UdpLink node = Open(portable, host, remote: null);
        using UdpLink manager = Open(portable, host, node.LocalEndPoint);
        using UdpLink visitor = Open(portable, host, node.LocalEndPoint);

        manager.Send([1]);
        Assert.Equal([1], node.NextFrame());
        node.PinSender();
        visitor.Send([2]);
        Assert.Equal([2], node.NextFrame());
        node.Send([3]);
        node.SendToPinned([4]);

        Assert.Equal([3], visitor.NextFrame());
        Assert.Equal([4], manager.NextFrame());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_port_unreachable_ends_neither_sending_nor_receiving(bool portable)
    {
        using UdpLink node = Open(portable, "127.0.0.1", remote: null);
        using (UdpLink gone = Open(portable, "127.0.0.1", node.LocalEndPoint))
        {
            gone.Send([1]);
            node.NextFrame();
        }

        Assert.True(node.Send([2]));
        Assert.True(node.Send([2]));
        using UdpLink manager = Open(portable, "127.0.0.1", node.LocalEndPoint);
        manager.Send([3]);

        Assert.Equal([3], node.NextFrame());
        Assert.True(node.Send([4]));
        Assert.Equal([4], manager.NextFrame());
    }

    [Fact]
    public void A_queue_longer_than_one_batch_comes_out_in_order()
    {
        using UdpLink node = Open(portable: false, "127.0.0.1", remote: null);
        using UdpLink manager = UdpSockets.Connect(node.LocalEndPoint);
        byte[] numbers = [.. Enumerable.Range(0, 40).Select(number => (byte)number)];
        Array.ForEach(numbers, number => manager.Send([number]));

        Assert.Equal(numbers, numbers.Select(_ => node.NextFrame()[0]));
        Assert.False(node.TryReceive(0, out _));
        Assert.False(node.HasBacklog);
    }

    [Fact]
    public void A_busy_port_is_named()
    {
        using UdpLink first = UdpSockets.Listen(new IPEndPoint(IPAddress.Loopback, 0));

        Assert.Contains("already in use", Assert.Throws<IOException>(() => UdpSockets.Listen(first.LocalEndPoint)).Message);
    }

    private static bool HasIPv6Loopback() =>
        Record.Exception(() => UdpSockets.Listen(new IPEndPoint(IPAddress.IPv6Loopback, 0)).Dispose()) is null;

    private static UdpLink Open(bool portable, string host, IPEndPoint remote)
    {
        var local = new IPEndPoint(IPAddress.Parse(host), 0);
        var socket = new Socket(local.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        socket.Bind(local);
        return portable ? new PortableUdpLink(socket, remote?.Serialize()) : UdpLink.Create(socket, remote?.Serialize());
    }
}
