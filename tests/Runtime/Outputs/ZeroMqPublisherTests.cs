using System.Net;
using System.Net.Sockets;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime.Tests;

public sealed class ZeroMqPublisherTests
{
    private static readonly byte[] Loud = [.. "loud"u8];
    private static readonly byte[] Other = [.. "other"u8];
    private static readonly byte[] Safe = [.. "safe"u8];

    [Fact]
    public void A_late_subscriber_gets_every_channels_newest_message_and_the_last_one_before_the_end()
    {
        IPEndPoint address = FreeAddress();
        using var client = new TcpClient { ReceiveTimeout = 20_000 };
        using (var publisher = new ZeroMqPublisher(address))
        {
            publisher.Publish(0, Safe);
            publisher.Publish(0, Loud);
            publisher.Publish(1, Other);
            Subscribe(client, address);
            Assert.Equal(["loud", "other"], Messages(client).Take(2).Order());
            publisher.Publish(0, Safe);
        }

        Assert.Equal("safe", Messages(client).First(message => message is not ("loud" or "other")));
    }

    [Fact]
    public void A_busy_port_is_refused()
    {
        using var holder = new TcpListener(IPAddress.Loopback, 0);
        holder.Start();

        Assert.Contains("in use",
            Assert.Throws<BadInputException>(() => new ZeroMqPublisher((IPEndPoint)holder.LocalEndpoint)).Message);
    }

    private static IPEndPoint FreeAddress()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return (IPEndPoint)probe.LocalEndpoint;
    }

    // ZMTP 3.0 by hand, since a NetMQ subscriber would share the publisher's context: greeting, READY, subscription to all.
    private static void Subscribe(TcpClient client, IPEndPoint address)
    {
        client.Connect(address);
        NetworkStream stream = client.GetStream();
        stream.Write([0xFF, .. new byte[8], 0x7F, 3, 0, .. "NULL"u8, .. new byte[48]]);
        stream.ReadExactly(new byte[64]);
        stream.Write([4, 25, 5, .. "READY"u8, 11, .. "Socket-Type"u8, 0, 0, 0, 3, .. "SUB"u8]);
        stream.Write([0, 1, 1]);
    }

    private static IEnumerable<string> Messages(TcpClient client)
    {
        NetworkStream stream = client.GetStream();
        for (int frame = 0; frame < 10_000 && stream.ReadByte() is >= 0 and int flags; frame++)
        {
            var body = new byte[stream.ReadByte()];
            stream.ReadExactly(body);
            if (flags == 0)
            {
                yield return System.Text.Encoding.ASCII.GetString(body);
            }
        }
    }
}
