using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.NanoClr;

public sealed class GeneratedSourceTests
{
    [Fact]
    public void The_committed_kernels_are_what_KernelGen_writes()
    {
        Dictionary<string, string> committed = Directory
            .GetFiles(Repo.PathOf("shared", "Control"), "*.g.cs")
            .ToDictionary(path => Path.GetFileName(path), path => File.ReadAllText(path).ReplaceLineEndings("\n"));

        Assert.Equal(KernelGen.Program.Files, committed);
    }
}
