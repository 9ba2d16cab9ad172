namespace EdgeFeedback.Cli.Tests;

public class UsageTests
{
    [Fact]
    public void An_unknown_flag_is_named() => Tool.Run("--verison").AssertError(2, "Unknown flag '--verison'. Did you mean '--version'?");

    [Theory]
    [InlineData("--bogus")]
    [InlineData("-x")]
    public void An_unknown_flag_is_not_taken_for_a_file(string flag) => Tool.Run("latency", flag).AssertError(2, $"Unknown flag '{flag}'.");

    [Fact]
    public void No_arguments_show_the_help() => Assert.Contains("edgefeedback demo", Tool.Run().AssertSuccess().Output);
}
