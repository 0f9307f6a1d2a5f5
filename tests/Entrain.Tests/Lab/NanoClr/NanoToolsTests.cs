using Entrain.Lab.NanoClr;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.NanoClr;

public sealed class NanoToolsTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_variable_comes_before_the_path()
    {
        var expected = new NanoTools(folder.Write("nanoclr", ""), folder.Write("mine.dll", ""));
        folder.Write("nanoFramework.Tools.MetadataProcessor.exe", "");

        Assert.Equal(expected, NanoTools.Find(out _, name => name switch
                {
                    "PATH" => folder.Root,
                    "NF_MDP" => expected.Processor,
                    _ => null,
                }));
        Assert.EndsWith(
            ".exe",
            NanoTools.Find(out _, name => name == "PATH" ? folder.Root : "")!.Processor,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Each_missing_tool_is_named()
    {
        Assert.Null(NanoTools.Find(out string missing, name => name == "NF_MDP" ? "gone.dll" : null));
        Assert.Matches("NANOCLR is not set.*NF_MDP is 'gone.dll'", missing);
    }

    [Theory]
    [InlineData("nanoclr", "nanoclr run --assemblies a.pe")]
    [InlineData("nanoFramework.nanoCLR.CLI.dll", "dotnet nanoFramework.nanoCLR.CLI.dll run --assemblies a.pe")]
    [InlineData("nanoFramework.nanoCLR.test", "nanoFramework.nanoCLR.test --assemblies a.pe")]
    public void Only_the_official_tool_is_given_a_verb(string interpreter, string command) =>
        Assert.Equal(command, string.Join(' ', new NanoTools(interpreter, "").InterpreterCommand(["a.pe"])));

    [Fact]
    public void An_exe_needs_mono_except_on_Windows() =>
        Assert.Equal(OperatingSystem.IsWindows() ? "mdp.exe" : "mono", Programs.Command("mdp.exe", [])[0]);

    [Fact]
    public async Task A_tool_that_cannot_be_started_is_named()
    {
        var tools = new NanoTools("", folder.Write("not-a-program", ""));

        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            NanoProgram.RunAsync(tools, NanoJob.Bench, [], TimeSpan.FromMinutes(1))
        );

        Assert.Contains("not-a-program could not be started", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_interpreter_that_crashes_is_named_with_its_last_words()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("The interpreter's stand-in is a shell script.");
            return;
        }

        string interpreter = folder.Write(
            "interpreter",
            "#!/bin/sh\necho Ready.\necho assertion failed >&2\nexit 134\n"
        );
        File.SetUnixFileMode(interpreter, UnixFileMode.UserRead | UnixFileMode.UserExecute);

        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            new NanoTools(interpreter, "").RunAsync([folder.Write("a.pe", "")], TimeSpan.FromMinutes(1))
        );

        Assert.Contains("crashed with exit code 134: assertion failed", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_program_that_throws_is_a_failure_although_the_interpreter_exits_with_0()
    {
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);

        // A count that promises more than follows, after enough input to need two assemblies.
        byte[] input = [0xFF, 0xFF, 0x07, .. new byte[InputAssembly.Capacity]];
        InputException refusal = await Assert.ThrowsAsync<InputException>(() =>
            NanoProgram.RunAsync(tools, NanoJob.Bench, input, TimeSpan.FromMinutes(1))
        );

        Assert.Contains("did not finish: failed: System.", refusal.Message, StringComparison.Ordinal);
    }
}
