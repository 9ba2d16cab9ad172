using System.Net;
using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Protocol;
using EdgeFeedback.Runtime;

namespace EdgeFeedback.Cli;

/// <summary>The real node on a thread of this process, behind a real socket or a pseudo-terminal, with a UDP output.</summary>
internal sealed class LocalNode : IDisposable
{
    private readonly Stack<IDisposable> _parts = new();

    public LocalNode(Codebook codebook, bool serial, LinkKey? key, LoopTuning tuning, Action<string> log)
    {
        try
        {
            var loopback = new IPEndPoint(IPAddress.Loopback, 0);
            ILink nodeEnd;
            if (serial)
            {
                VirtualSerialCable cable = Own(new VirtualSerialCable());
                nodeEnd = Own(cable.Address.Listen());
                Link = cable.FarEnd;
            }
            else
            {
                UdpLink listener = Own(UdpSockets.Listen(loopback));
                nodeEnd = listener;
                Link = Own(UdpSockets.Connect(listener.LocalEndPoint));
            }

            // Nobody reads the vectors; the socket is there so that sending them is ordinary work and not an ICMP error.
            UdpOutput output = Own(new UdpOutput(Own(UdpSockets.Listen(loopback)).LocalEndPoint));
            NodeCore core = Own(new NodeCore(codebook, output, nodeEnd, new NodeSettings { Key = key }));
            Own(new NodeThread(core, nodeEnd, tuning, log, started: null, CancellationToken.None));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The manager's end.</summary>
    public ILink Link { get; }

    public void Dispose()
    {
        while (_parts.TryPop(out IDisposable? part))
        {
            part.Dispose();
        }
    }

    private T Own<T>(T part)
        where T : IDisposable
    {
        _parts.Push(part);
        return part;
    }
}
