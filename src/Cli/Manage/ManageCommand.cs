using System.CommandLine;
using System.Net;
using EdgeFeedback.FirmwareSim;
using EdgeFeedback.Manager;
using EdgeFeedback.Node;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary><c>manage</c>: the band manager as a service.</summary>
internal static class ManageCommand
{
    private const string Sources = "stdin, udp://HOST:PORT, emulator, or a trace file";

    private static readonly Setting Csi = new("--csi", "SOURCE", $"Where the gains come from: {Sources}.");
    private static readonly Setting CsiUnit =
        new("--csi-unit", "db|linear", "The unit of gains from stdin or UDP. [default: linear]");
    private static readonly Setting NoAuth =
        new("--no-auth", null, "Take gains on a UDP address other than loopback, from anyone.");
    private static readonly Setting Blocks = new("--blocks", "N", "Stop after this many blocks. [default: when the gains end]");
    private static readonly Setting[] Own = [Csi, CsiUnit, NoAuth, Blocks];

    public static Command Create()
    {
        Command command = ExampleHelp.Command(
            "manage",
            "Run the band manager: turn channel gains into indices for a node, within the limits.",
            "edgefeedback manage lab.efcb --to udp://127.0.0.1:5700 --csi emulator --doppler-hz 5",
            "./estimator | edgefeedback manage lab.efcb --to serial:/dev/ttyUSB0 --csi stdin --csi-unit db");
        Argument<string> file = Options.Codebook();
        Option<LinkAddress?> to = LinkOptions.To(required: true);
        Option<bool> asJson = Options.Json();
        command.Add(file);
        command.Add(to);
        Setting.AddAll(command, Own);
        ManagerFlags.AddTo(command);
        EmulatedChannelFlags.AddTo(command);
        command.Add(asJson);
        command.SetAction(parsed =>
            Run(parsed, Codebook.Load(parsed.GetRequiredValue(file)), parsed.GetRequiredValue(to)!, parsed.GetValue(asJson)));
        return command;
    }

    private static int Run(ParseResult parsed, Codebook codebook, LinkAddress to, bool asJson)
    {
        (TextWriter output, TextWriter error) = (parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error);
        Settings given = new Settings().TakeFlags(parsed, [.. Own, .. ManagerFlags.All, .. EmulatedChannelFlags.All]);
        ManagerSettings settings = ReadSettings(parsed, given);
        long? blocks = given[Blocks] is { } count
            ? Numbers.ParseInteger(count.Single, count.Source, 1, EmulatedChannelFlags.MaxBlocks)
            : null;
        to.CheckFits(codebook, settings.Framing);

        var view = new ManageView(codebook, output, error, quiet: asJson);
        using IGainSource source =
            OpenSource(parsed.GetValue<string>(Csi.Flag), given, codebook, settings, error, out long? rows);
        using ILink link = to.Connect(settings.Framing, message => view.Warn(message.Replace("warning: ", "")));
        using var manager = new BandManager(codebook, link, settings);
        if (manager.BaudWarning is { } warning)
        {
            Terminal.Warn(error, warning);
        }

        if (settings is { Governed: true, Acknowledged: false }
            && (given[ManagerFlags.DelayBlocks] ?? given[ManagerFlags.JitterBlocks]) is null)
        {
            Terminal.Warn(error, "without acknowledgements the governor cannot measure the link's delay, and takes it as 0. "
                + "State it with --delay-blocks, or bound it with --jitter-blocks.");
        }

        var status = new ManageStatus(codebook, manager, view.Warn);
        var loop = new ManageLoop(manager, link, source, status, MonotonicClock.NowNs)
        {
            Idle = nowNs => view.Update(status, manager, nowNs),
        };
        using (var stop = new StopSignals())
        {
            loop.Run(blocks ?? rows ?? long.MaxValue, stop.Token);
        }

        if (status.Blocks == 0 && source.HasEnded)
        {
            view.Warn("the input ended without any gains.");
        }

        view.Finish(status, manager);
        if (asJson)
        {
            JsonOutput.Write(output, status.WriteJson);
        }

        return status.Broken is null ? CommandHost.Success : throw new IOException(status.Broken);
    }

    private static ManagerSettings ReadSettings(ParseResult parsed, Settings given)
    {
        ManagerSettings settings = ManagerFlags.Read(parsed, given, Framing.Framed, emulatesSlot: false);
        if (!settings.Governed)
        {
            given.Refuse("only informs the governor, so it has no effect with --governor off.",
                ManagerFlags.Loss, ManagerFlags.BitErrorRate, ManagerFlags.DelayBlocks, ManagerFlags.JitterBlocks,
                ManagerFlags.AckDelayBlocks, ManagerFlags.SlotMs);
        }

        if (settings.Framing == Framing.Framed)
        {
            given.Refuse("is for --framing raw. A framed link drops damaged frames.", ManagerFlags.BitErrorRate);
        }

        if (settings.Acknowledged)
        {
            given.Refuse("is for a raw or --one-way link. Acknowledgements tell the governor of each loss.", ManagerFlags.Loss);
        }

        return settings with
        {
            MaxLoss = given[ManagerFlags.Loss]?.Number(0, 1) ?? settings.MaxLoss,
            BitErrorRate = given[ManagerFlags.BitErrorRate]?.Number(0, 0.5),
            DelayBlocks = given.Blocks(ManagerFlags.DelayBlocks),
            JitterBlocks = given.Blocks(ManagerFlags.JitterBlocks),
            AckDelayBlocks = given.Blocks(ManagerFlags.AckDelayBlocks),
            DopplerHz = EmulatedChannelFlags.ReadDopplerHz(given),
        };
    }

    private static IGainSource OpenSource(
        string? csi, Settings given, Codebook codebook, ManagerSettings settings, TextWriter error, out long? rows)
    {
        rows = null;
        bool isUdp = csi?.StartsWith("udp://", StringComparison.OrdinalIgnoreCase) == true;
        if (!isUdp)
        {
            given.Refuse("is for --csi udp://HOST:PORT.", NoAuth);
        }

        if (isUdp || csi is "stdin" or "-")
        {
            given.Refuse("is for a trace file. Use --csi-unit.", ChannelFlags.TraceUnit);
            given.Refuse($"is for --csi emulator or a trace file; here the gains come from {csi}.", EmulatedChannelFlags.All);
            var format = new GainLines(codebook, given[CsiUnit]?.Choice<GainUnit>() ?? GainUnit.Linear);
            return isUdp ? new StreamedGains(Listen(csi!, given.IsOn(NoAuth)), format) : StreamedGains.FromStandardInput(format);
        }

        // A trace may be named by --csi, or by --trace as in the other commands.
        bool hasTrace = given[ChannelFlags.Trace] is not null;
        if (!hasTrace && csi != "emulator")
        {
            given[ChannelFlags.Trace] = Path.Exists(csi)
                ? new SettingValue(Csi.Flag, [csi])
                : throw new BadInputException($"--csi must be {Sources}{(csi is null ? "" : $"; there is no file '{csi}'")}.");
        }
        else if (csi is not (null or "trace" or "emulator"))
        {
            throw new BadInputException("--csi and --trace both name a source of gains. Drop one of them.");
        }

        given.Refuse("is for gains from stdin or UDP. For a trace, use --trace-unit.", CsiUnit);
        given.Refuse("cannot change what the manager selects by. Design a codebook for it.", ChannelFlags.NoiseDbm);
        ChannelSettings channel = EmulatedChannelFlags.Read(given, codebook, error);
        if (channel.Trace is not null && codebook.Problem.PrimaryFades)
        {
            throw new BadInputException(
                "This codebook needs the primary transmitter's power, which a trace lacks. Use --csi stdin < FILE.");
        }

        rows = channel.Trace?.Rows;
        return new EmulatedGains(channel, settings.BlockNs, EmulatedChannelFlags.ReadSeed(given));
    }

    private static ILink Listen(string text, bool fromAnyone)
    {
        var address = LinkAddress.Parse(text);
        return fromAnyone || IPAddress.IsLoopback(address.EndPoint!.Address)
            ? address.Listen()
            : throw new BadInputException(
                $"Gains carry no key, so anyone who reaches {text} could raise the interference. "
                + "Listen on loopback, or add --no-auth.");
    }
}
