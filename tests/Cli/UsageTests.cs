using System.Text.RegularExpressions;

namespace EdgeFeedback.Cli.Tests;

public class UsageTests
{
    [Fact]
    public void An_unknown_flag_is_named() =>
        Tool.Run("--verison").AssertError(2, "Unknown flag '--verison'. Did you mean '--version'?");

    [Theory]
    [InlineData("--bogus")]
    [InlineData("-x")]
    public void An_unknown_flag_is_not_taken_for_a_file(string flag) =>
        Tool.Run("latency", flag).AssertError(2, $"Unknown flag '{flag}'.");

    [Theory]
    [InlineData("design --bits --power-dbm 10", "--bits needs a value before --power-dbm.")]
    [InlineData("inspect", "Name the codebook.")]
    [InlineData("desing", "Did you mean 'design'?")]
    public void A_slip_is_named(string line, string words) => Tool.Run(line.Split(' ')).AssertError(2, words);

    [Fact]
    public void Every_command_has_help_with_an_example_that_uses_its_own_flags() =>
        Assert.All(Program.CreateRoot().Subcommands, command =>
        {
            string[] help = Tool.Run(command.Name, "--help").AssertSuccess().Output.Split("\nExample");

            Assert.Contains($"edgefeedback {command.Name}", help[1]);
            Assert.All(Regex.Matches(help[1], " (--[a-z0-9-]+)"), flag =>
                Assert.Contains(command.Options, option => option.Name == flag.Groups[1].Value));
        });

    [Fact]
    public void No_arguments_show_the_help() => Assert.Contains("edgefeedback demo", Tool.Run().AssertSuccess().Output);
}
