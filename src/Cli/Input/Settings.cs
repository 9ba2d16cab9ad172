using System.CommandLine;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>The settings that a user gave, by flag or by file.</summary>
internal sealed class Settings
{
    private readonly Dictionary<string, SettingValue> _values = [];

    /// <summary>What was given for <paramref name="setting"/>, or null.</summary>
    public SettingValue? this[Setting setting]
    {
        get => _values.GetValueOrDefault(setting.Flag);
        set
        {
            _values.Remove(setting.Flag);
            if (value is not null)
            {
                _values.Add(setting.Flag, value);
            }
        }
    }

    /// <summary>Takes the flags of a command line, in place of any earlier values.</summary>
    public Settings TakeFlags(ParseResult parsed, Setting[] settings)
    {
        foreach (Setting setting in settings)
        {
            if (parsed.GetResult(setting.Flag) is not System.CommandLine.Parsing.OptionResult { Implicit: false })
            {
                continue;
            }

            string text = setting.ValueName is null
                ? parsed.GetValue<bool>(setting.Flag) ? "true" : "false"
                : parsed.GetValue<string>(setting.Flag) ?? "";
            this[setting] = new SettingValue(
                setting.Flag, setting.IsFile ? [text] : text.Split(',', StringSplitOptions.TrimEntries));
        }

        return this;
    }

    /// <summary>Refuses the first of <paramref name="settings"/> that was given, by name, saying why.</summary>
    public void Refuse(string why, params Setting[] settings)
    {
        foreach (Setting setting in settings)
        {
            if (this[setting] is { } value)
            {
                throw new BadInputException($"{value.Source} {why}");
            }
        }
    }
}
