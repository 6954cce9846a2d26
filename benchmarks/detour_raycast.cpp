// Times Detour's raycast on a mesh and moves that benchmarks/updates.py hands over.
#include <chrono>
#include <vector>

#include <DetourNavMesh.h>
#include <DetourNavMeshBuilder.h>
#include <DetourNavMeshQuery.h>

// Returns the seconds that all the raycasts took, or -1 if Detour refused the mesh.
extern "C" double raycast_s(const unsigned short* vertices, int vertex_count, const unsigned short* polygons,
                            int polygon_count, float cell_m, const int* triangles, const float* starts,
                            const float* ends, int count, int* blocked) {
    std::vector<unsigned short> flags(polygon_count, 1);
    std::vector<unsigned char> areas(polygon_count, 0);
    dtNavMeshCreateParams params = {};
    params.verts = vertices, params.vertCount = vertex_count;
    params.polys = polygons, params.polyCount = polygon_count, params.nvp = 3;
    params.polyFlags = flags.data(), params.polyAreas = areas.data();
    params.cs = params.ch = cell_m;
    params.bmax[0] = params.bmax[1] = params.bmax[2] = 65535 * cell_m;
    unsigned char* data;
    int size;
    dtNavMesh mesh;
    dtNavMeshQuery query;
    if (!dtCreateNavMeshData(&params, &data, &size) || dtStatusFailed(mesh.init(data, size, DT_TILE_FREE_DATA)) ||
        dtStatusFailed(query.init(&mesh, 64))) {
        return -1;
    }
    const dtPolyRef base = mesh.getPolyRefBase(static_cast<const dtNavMesh&>(mesh).getTile(0));
    const dtQueryFilter filter;
    dtPolyRef path[64];
    float share, normal[3];
    int crossed;
    auto began = std::chrono::steady_clock::now();
    for (int pass = 0; pass < 2; ++pass) {  // the first warms the caches
        began = std::chrono::steady_clock::now();
        for (int n = 0; n < count; ++n) {
            query.raycast(base | triangles[n], starts + 3 * n, ends + 3 * n, &filter, &share, normal, path, &crossed, 64);
            blocked[n] = share < 1;
        }
    }
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}
