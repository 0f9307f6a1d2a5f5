using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.NanoClr;

public sealed class GeneratedSourceTests
{
    [Fact]
    public void The_committed_kernels_are_what_KernelGen_writes()
    {
        string folder = Repo.PathOf("shared", "Control");
        Dictionary<string, string> committed = Directory
            .GetFiles(folder, "*.g.cs", SearchOption.AllDirectories)
            .ToDictionary(
                path => Path.GetRelativePath(folder, path).Replace('\\', '/'),
                path => File.ReadAllText(path).ReplaceLineEndings("\n")
            );

        Assert.Equal(KernelGen.Program.Files, committed);
    }
}
