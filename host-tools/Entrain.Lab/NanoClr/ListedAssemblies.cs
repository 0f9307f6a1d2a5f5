using Mono.Cecil;

namespace Entrain.Lab.NanoClr;

/// <summary>Cecil's own resolver would fall back on .NET's mscorlib.</summary>
internal sealed class ListedAssemblies : DefaultAssemblyResolver
{
    public ListedAssemblies(string[] paths) =>
        All = [
            .. paths.Select(path =>
                AssemblyDefinition.ReadAssembly(path, new ReaderParameters { AssemblyResolver = this, InMemory = true })
            ),
        ];

    public List<AssemblyDefinition> All { get; }

    public override AssemblyDefinition Resolve(AssemblyNameReference name) =>
        All.Single(each => each.Name.Name == name.Name);
}
